package sysmem.core.negotiation.conflict;

import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import sysmem.api.Conflict;

/** A number that one participant gave for one field. */
public record Stated(String participant, String field, long value) {
  /** Returns this as a conflict's data. */
  public Conflict.Term term() {
    return changedTo(value);
  }

  /** Returns this field with another value, as a remedy's data. */
  public Conflict.Term changedTo(long other) {
    return Words.term(participant, field, other);
  }

  /** Returns the quoted participant. */
  public String who() {
    return Words.quoted(participant);
  }

  /** Returns the first of the greatest. There must be one. */
  public static Stated greatest(List<Stated> values) {
    return Collections.max(values, Comparator.comparingLong(Stated::value));
  }
}
