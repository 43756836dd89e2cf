package sysmem.core.memory.reclaim;

import java.time.Duration;
import sysmem.api.SysmemException;
import sysmem.core.memory.allocation.Batch;

/** The collection behind a request. Exactly one of the last two is called, on any thread. */
public interface Requester {
  /** Tells whether the buffers would be spare, for which nothing is taken from anybody. */
  boolean wantsSpare();

  /** Returns how much the request matters. */
  Rank rank();

  /** Tells whether the collection still waits. */
  boolean isWanted();

  /** Learns that the request goes on in the background, for so long at most. */
  void waitsFor(Duration timeout);

  /** Takes the blocks over. */
  void supplied(Batch batch);

  /** Learns why there are none. */
  void refused(SysmemException reason);
}
