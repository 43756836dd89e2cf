package sysmem.core.negotiation.conflict;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import sysmem.api.Conflict;

/**
 * Tells briefly why many alternatives fell: the nearest miss first, and each kind of reason once.
 */
final class Summary {
  private static final int SUBJECT_CHARACTERS = 70;

  /** What the count of the rest takes. */
  private static final int ENDING_CHARACTERS = 60;

  private Summary() {}

  static String of(String lead, List<Conflict> fallen, int maxCharacters) {
    var byKind = new LinkedHashMap<List<Object>, List<Conflict>>();
    fallen.stream()
        .sorted(Comparator.comparingInt(Summary::distance))
        .forEach(
            conflict ->
                byKind.computeIfAbsent(kindOf(conflict), _ -> new ArrayList<>()).add(conflict));
    var text = new StringBuilder(lead).append(": ");
    int toldCount = 0;
    for (List<Conflict> alike : byKind.values()) {
      List<String> others =
          alike.stream().skip(1).map(each -> each.subject().orElseThrow()).toList();
      String reason =
          (toldCount == 0 ? "[" : ". [")
              + alike.getFirst().subject().orElseThrow()
              + (others.isEmpty()
                  ? ""
                  : ", and likewise " + Words.briefly(others, SUBJECT_CHARACTERS))
              + "] "
              + alike.getFirst().message();
      int room = maxCharacters - ENDING_CHARACTERS - text.length();
      if (toldCount > 0 && reason.length() > room) {
        return text + ". " + (fallen.size() - toldCount) + " more fail for other reasons";
      }
      text.append(Words.shortened(reason, room));
      toldCount += alike.size();
    }
    return text.toString();
  }

  /**
   * A clash with a remedy is the nearest, and a format that someone does not even list the
   * farthest.
   */
  private static int distance(Conflict conflict) {
    if (conflict.causes().isEmpty()) {
      return conflict.rule().matches("F[12]") ? 8 : conflict.remedy().isEmpty() ? 3 : 2;
    }
    var distances = conflict.causes().stream().mapToInt(Summary::distance);
    return conflict.rule().equals(Conflict.ALL) ? distances.sum() : distances.min().orElseThrow();
  }

  /** Reasons are alike if the same rules meet the same fields, whatever their numbers. */
  private static List<Object> kindOf(Conflict conflict) {
    return List.of(
        conflict.rule(),
        conflict.terms().stream().map(Conflict.Term::field).toList(),
        conflict.causes().stream().map(Summary::kindOf).distinct().toList());
  }
}
