package sysmem.core.negotiation.conflict;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import sysmem.api.Conflict;

/** The grammar that refusals share. */
public final class Words {
  private static final int MAX_LIST_CHARACTERS = 160;
  private static final String GAP = " [...] ";

  private Words() {}

  /** Quotes a name. */
  public static String quoted(String name) {
    return "'" + name + "'";
  }

  /** Returns {@code a}, {@code a and b}, or {@code a, b and c}; or {@code nothing}. */
  public static String list(Collection<?> items) {
    List<String> texts = items.stream().map(Object::toString).toList();
    return switch (texts.size()) {
      case 0 -> "nothing";
      case 1 -> texts.getFirst();
      default -> String.join(", ", texts.subList(0, texts.size() - 1)) + " and " + texts.getLast();
    };
  }

  /** Lists items as {@link #list} does, but only the first few of very many. */
  public static String briefly(Collection<?> items) {
    return briefly(items, MAX_LIST_CHARACTERS);
  }

  static String briefly(Collection<?> items, int maxCharacters) {
    var shown = new ArrayList<String>();
    int length = 0;
    for (Object item : items) {
      length += item.toString().length() + 2;
      if (length > maxCharacters && !shown.isEmpty()) {
        return String.join(", ", shown) + " and " + (items.size() - shown.size()) + " more";
      }
      shown.add(item.toString());
    }
    return list(shown);
  }

  /** Leaves out the middle of a long sentence, as its advice is at the end. */
  static String shortened(String sentence, int maxCharacters) {
    int count = sentence.codePointCount(0, sentence.length());
    if (count <= maxCharacters) {
      return sentence;
    }
    int endCount = maxCharacters / 3;
    return sentence.substring(
            0, sentence.offsetByCodePoints(0, maxCharacters - endCount - GAP.length()))
        + GAP
        + sentence.substring(sentence.offsetByCodePoints(0, count - endCount));
  }

  /** Lists the participants of some terms, each once. */
  public static String who(List<Conflict.Term> terms) {
    return list(terms.stream().map(term -> quoted(term.participant())).distinct().toList());
  }

  /** Makes a term from a number, a flag, a name or a collection of names. */
  public static Conflict.Term term(String participant, String field, Object value) {
    return new Conflict.Term(
        participant,
        field,
        value instanceof Collection<?> items
            ? items.stream().map(Object::toString).collect(joining(","))
            : value.toString());
  }
}
