package sysmem.core.negotiation.conflict;

import static java.util.stream.Collectors.joining;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Optional;
import java.util.StringJoiner;
import sysmem.api.Conflict;

/** A conflict, and the ways of putting conflicts together. */
public record Clash(
    String rule,
    Optional<String> subject,
    String message,
    List<Conflict.Term> terms,
    List<Conflict.Term> remedy,
    List<Conflict> causes)
    implements Conflict {
  /** It leaves room for a status and a name within 1,000. The tree has all the rest. */
  private static final int MAX_MESSAGE_CHARACTERS = 850;

  /** Copies the lists, because every participant is shown the same conflict. */
  public Clash {
    message = Words.shortened(message, MAX_MESSAGE_CHARACTERS);
    terms = List.copyOf(terms);
    remedy = List.copyOf(remedy);
    causes = List.copyOf(causes);
  }

  /** Makes a leaf without a remedy. */
  public static Clash of(String rule, String message, List<Term> terms) {
    return new Clash(rule, Optional.empty(), message, terms, List.of(), List.of());
  }

  /** Makes a branch. */
  public static Clash because(String rule, String message, List<Conflict> causes) {
    return new Clash(rule, Optional.empty(), message, List.of(), List.of(), causes);
  }

  /** Adds a remedy, as words and as data. */
  public Clash mendedBy(String advice, List<Term> changes) {
    return new Clash(rule, subject, message + "; " + advice, terms, changes, causes);
  }

  /** Joins conflicts that all stand in the way. */
  public static Conflict all(List<Conflict> conflicts) {
    return conflicts.size() == 1
        ? conflicts.getFirst()
        : because(
            ALL, conflicts.stream().map(Conflict::message).collect(joining(". Also, ")), conflicts);
  }

  /** Marks a conflict as the reason why one alternative fell. */
  public static Conflict about(Object alternative, Conflict conflict) {
    Conflict plain =
        conflict.subject().isEmpty()
            ? conflict
            : because(ALL, conflict.message(), List.of(conflict));
    return new Clash(
        plain.rule(),
        Optional.of(alternative.toString()),
        plain.message(),
        plain.terms(),
        plain.remedy(),
        plain.causes());
  }

  /**
   * Joins the reasons why alternatives fell, each made by {@link #about}. A reason that several
   * share is told once.
   */
  public static Conflict any(String lead, List<Conflict> fallen) {
    if (fallen.size() == 1) {
      return fallen.getFirst();
    }
    var subjectsByReason = new LinkedHashMap<String, List<String>>();
    for (Conflict conflict : fallen) {
      subjectsByReason
          .computeIfAbsent(conflict.message(), _ -> new ArrayList<>())
          .add(conflict.subject().orElseThrow());
    }
    var message = new StringJoiner(". ", lead + ": ", "");
    subjectsByReason.forEach(
        (reason, subjects) -> message.add("[" + String.join(" or ", subjects) + "] " + reason));
    return because(
        ANY,
        message.length() <= MAX_MESSAGE_CHARACTERS
            ? message.toString()
            : Summary.of(lead, fallen, MAX_MESSAGE_CHARACTERS),
        fallen);
  }
}
