package sysmem.tools.scenario.play;

import java.util.List;
import java.util.Map;
import sysmem.api.Buffers;
import sysmem.api.Conflict;
import sysmem.api.SysmemException;

/** What came of one file. */
public sealed interface Result {
  /** The file could not be read as a scenario. */
  record BadFile(String reason) implements Result {}

  /** The allocation failed, and with it all the named participants. */
  record Refused(SysmemException reason, List<String> participants) implements Result {}

  /** The allocation succeeded; {@code buffers} has its settings but no handles. */
  record Allocated(Buffers buffers, Map<String, Share> participants) implements Result {}

  /** What one participant got of an allocation. */
  sealed interface Share {}

  /** So many handles. */
  record Granted(int handleCount, boolean writable) implements Share {}

  /** Nothing: it was not chosen, or came late and did not fit. */
  record Denied(SysmemException reason) implements Share {
    /** Returns the status to show. */
    public String status() {
      return reason.isNotSelected() ? Conflict.NOT_SELECTED : reason.status().name();
    }
  }
}
