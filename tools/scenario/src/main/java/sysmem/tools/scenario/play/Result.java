package sysmem.tools.scenario.play;

import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;
import sysmem.api.Buffers;
import sysmem.api.Conflict;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;

/** What came of one file. */
public sealed interface Result {
  /** The file could not be read as a scenario. */
  record BadFile(String reason) implements Result {}

  /** The allocation failed, and with it all the named participants. */
  record Refused(SysmemException reason, List<String> participants) implements Result {}

  /** The allocation succeeded; {@code buffers} has its settings but no handles. */
  record Allocated(Buffers buffers, Map<String, Share> participants) implements Result {
    /** Returns the number of buffers once the late participants have joined. */
    public int finalCount() {
      return granted().mapToInt(Granted::handleCount).reduce(buffers.count(), Math::max);
    }

    /** Returns the collection's rank among those of its client. Lower wins. */
    public long importance() {
      return granted()
          .flatMap(share -> share.constraints().stream())
          .mapToLong(Constraints::importance)
          .max()
          .orElse(0);
    }

    /** Tells whether a more important request could end the collection. */
    public boolean isRevocable() {
      return granted()
              .allMatch(share -> share.handleCount() == 0 || share.has(Constraints::isElastic))
          && granted().anyMatch(share -> share.writable() && share.has(Constraints::isRevocable));
    }

    private Stream<Granted> granted() {
      return participants.values().stream()
          .filter(Granted.class::isInstance)
          .map(Granted.class::cast);
    }
  }

  /** What one participant got of an allocation. */
  sealed interface Share {}

  /** So many handles, for those constraints. */
  record Granted(int handleCount, boolean writable, Optional<Constraints> constraints)
      implements Share {
    private boolean has(Predicate<Constraints> flag) {
      return constraints.filter(flag).isPresent();
    }
  }

  /** Nothing: it was not chosen, or came late and did not fit. */
  record Denied(SysmemException reason) implements Share {
    /** Returns the status to show. */
    public String status() {
      return reason.isNotSelected() ? Conflict.NOT_SELECTED : reason.status().name();
    }
  }
}
