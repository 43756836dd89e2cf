package sysmem.support.pool;

import java.util.Map;
import java.util.TreeMap;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.heap.Heap;
import sysmem.support.text.ByteSize;

/** Counts bytes against a capacity, for a heap whose buffers someone else places. Thread-safe. */
public final class Budget {
  private long capacityBytes;
  private long usedBytes;
  private long highWaterBytes;
  private long failureCount;
  private long lastFailureNanos;

  /** Starts with no capacity. */
  public Budget() {}

  /**
   * Changes the capacity. If that is less than is in use, nothing is lost: requests fail until
   * enough is freed.
   */
  public synchronized void resize(long bytes) {
    capacityBytes = bytes;
  }

  /** Returns the capacity. */
  public synchronized long capacityBytes() {
    return capacityBytes;
  }

  /** Returns the capacity less what is in use, which is negative if that is more. */
  public synchronized long headroomBytes() {
    return capacityBytes - usedBytes;
  }

  /** Returns the bytes that are not in use. */
  public synchronized long freeBytes() {
    return Math.max(0, headroomBytes());
  }

  /**
   * Takes bytes from the budget.
   *
   * @throws SysmemException {@code NO_MEMORY}, with the numbers
   */
  public synchronized void charge(long bytes) {
    if (bytes > freeBytes()) {
      throw refusal("the budget is exhausted", bytes, "");
    }
    overdraw(bytes);
  }

  /** Takes bytes even beyond the capacity. */
  public synchronized void overdraw(long bytes) {
    usedBytes += bytes;
    highWaterBytes = Math.max(highWaterBytes, usedBytes);
  }

  /** Gives bytes back. */
  public synchronized void refund(long bytes) {
    usedBytes -= bytes;
  }

  synchronized long highWaterBytes() {
    return highWaterBytes;
  }

  /** Counts a failure, and words it. */
  synchronized SysmemException refusal(String verdict, long requestedBytes, String more) {
    failureCount++;
    lastFailureNanos = System.nanoTime();
    return new SysmemException(
        Status.NO_MEMORY,
        verdict
            + ": requested="
            + requestedBytes
            + ", free="
            + freeBytes()
            + more
            + ", capacity="
            + capacityBytes
            + " ("
            + ByteSize.format(capacityBytes)
            + ")");
  }

  /** Returns the figures for {@link Heap#statistics}, in a map that the caller may add to. */
  public synchronized Map<String, Long> statistics() {
    return new TreeMap<>(
        Map.of(
            "size",
            capacityBytes,
            "used_size",
            usedBytes,
            "high_water_mark",
            highWaterBytes,
            "free_at_high_water_mark",
            Math.max(0, capacityBytes - highWaterBytes),
            "allocations_failed",
            failureCount,
            "last_allocation_failed_timestamp_ns",
            lastFailureNanos));
  }
}
