package sysmem.examples.player.decoder;

import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import sysmem.api.inspect.CollectionDTO;
import sysmem.api.inspect.Inspector;
import sysmem.api.inspect.SnapshotDTO;
import sysmem.support.text.ByteSize;

/** The figures of one playback. */
final class Tally {
  private final Inspector inspector;
  private final Set<String> heaps = new TreeSet<>();
  private long frameCount;
  private final Map<Long, Integer> bufferCountsByCollection = new HashMap<>();
  private long peakBytes;
  private long copiedBytes;

  Tally(Inspector inspector) {
    this.inspector = inspector;
  }

  /** Notes the allocator's own figures. Memory rises only when the decoder asks for a frame. */
  void sample() {
    SnapshotDTO snapshot = inspector.snapshot();
    peakBytes =
        Math.max(peakBytes, snapshot.heaps.stream().mapToLong(heap -> heap.usedBytes).sum());
    for (CollectionDTO collection : snapshot.collections) {
      snapshot.heaps.stream()
          .filter(heap -> collection.elastic && heap.name.equals(collection.heapName))
          .findFirst()
          .ifPresent(
              heap -> {
                heaps.add(heap.name + (heap.emulated ? ", emulated" : ""));
                bufferCountsByCollection.merge(collection.id, collection.bufferCount, Math::max);
              });
    }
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
    int collectionCount = bufferCountsByCollection.size();
    return String.join(
        "\n",
        "frames        " + frameCount,
        "buffers       "
            + bufferCountsByCollection.values().stream().mapToInt(Integer::intValue).sum()
            + " in "
            + collectionCount
            + (collectionCount == 1 ? " collection" : " collections")
            + " from "
            + String.join(" and ", heaps),
        "peak memory   " + peakBytes + " bytes (" + ByteSize.format(peakBytes) + ")",
        "bytes copied  " + copiedBytes);
  }
}
