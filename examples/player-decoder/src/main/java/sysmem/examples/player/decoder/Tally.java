package sysmem.examples.player.decoder;

import java.util.Set;
import java.util.TreeSet;
import sysmem.api.Buffers;
import sysmem.api.inspect.Inspector;
import sysmem.support.text.ByteSize;

/** The figures of one playback. */
final class Tally {
  private final Inspector inspector;
  private final Set<String> heaps = new TreeSet<>();
  private long frameCount;
  private int collectionCount;
  private int bufferCount;
  private long peakBytes;
  private long copiedBytes;

  Tally(Inspector inspector) {
    this.inspector = inspector;
  }

  void negotiated(Buffers buffers) {
    collectionCount++;

    heaps.add(buffers.heapName() + (buffers.isEmulated() ? ", emulated" : ""));
    allocated(buffers.count());
  }

  /**
   * Memory rises only at an allocation, so the peak is among the allocator's own figures at those
   * moments.
   */
  void allocated(int count) {
    bufferCount += count;
    peakBytes =
        Math.max(peakBytes, inspector.heaps().stream().mapToLong(heap -> heap.usedBytes).sum());
  }

  void copied(long bytes) {
    copiedBytes += bytes;
  }

  void shown() {
    frameCount++;
  }

  long frameCount() {
    return frameCount;
  }

  String summary() {
    return String.join(
        "\n",
        "frames        " + frameCount,
        "buffers       "
            + bufferCount
            + " in "
            + collectionCount
            + (collectionCount == 1 ? " collection" : " collections")
            + " from "
            + String.join(" and ", heaps),
        "peak memory   " + peakBytes + " bytes (" + ByteSize.format(peakBytes) + ")",
        "bytes copied  " + copiedBytes);
  }
}
