package sysmem.core.negotiation.conflict;

import java.util.List;
import java.util.function.Supplier;
import sysmem.api.Conflict;

/**
 * What a stage of negotiation returns: a value, or the conflict that prevents one.
 *
 * @param <T> what the stage decides
 */
public sealed interface Outcome<T> {
  /** The stage succeeded. */
  record Agreed<T>(T value) implements Outcome<T> {}

  /** The stage failed. */
  record Refused<T>(Conflict conflict) implements Outcome<T> {}

  /** Refuses if there are conflicts, and otherwise agrees on the supplied value. */
  static <T> Outcome<T> unless(List<Conflict> conflicts, Supplier<T> value) {
    return conflicts.isEmpty() ? new Agreed<>(value.get()) : new Refused<>(Clash.all(conflicts));
  }
}
