package sysmem.core.negotiation.conflict;

import static java.util.stream.Collectors.joining;

import java.util.Collection;
import java.util.List;
import sysmem.api.Conflict;

/** The grammar that refusals share. */
public final class Words {
  private static final int MAX_SHOWN = 32;
  private static final int SHOWN_OF_MANY = 12;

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
    return items.size() <= MAX_SHOWN
        ? list(items)
        : items.stream().limit(SHOWN_OF_MANY).map(Object::toString).collect(joining(", "))
            + " and "
            + (items.size() - SHOWN_OF_MANY)
            + " more";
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
