package sysmem.support.report;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Collectors;
import sysmem.api.heap.Zone;
import sysmem.api.inspect.BufferDTO;
import sysmem.api.inspect.CollectionDTO;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.SnapshotDTO;
import sysmem.support.text.ByteSize;

/**
 * What lies where in one pool, for drawing. A swapped heap shares its pool with its successor, so
 * they have one map.
 *
 * @param heaps the entries under the pool's name
 * @param extentBytes the length to draw: the capacity, or as far as buffers reach beyond it
 * @param isPlaced whether the positions are real; if not, the heap does not place its buffers and
 *     they are shown end to end
 * @param spans the buffers in order of position
 */
public record PoolMap(
    List<HeapDTO> heaps, long extentBytes, boolean isPlaced, List<PoolMap.Span> spans) {
  /** A buffer, the bundle that it is charged to, and whether its heap has gone. */
  public record Span(long offsetBytes, BufferDTO buffer, String owner, boolean draining) {
    /** Returns where the buffer ends. */
    public long endBytes() {
      return offsetBytes + buffer.sizeBytes;
    }
  }

  /** A free stretch. */
  public record Gap(long offsetBytes, long sizeBytes) {}

  /** Returns a map for each heap's name. */
  public static List<PoolMap> of(SnapshotDTO snapshot) {
    return snapshot.heaps.stream()
        .collect(Collectors.groupingBy(heap -> heap.name, TreeMap::new, Collectors.toList()))
        .values()
        .stream()
        .map(heaps -> of(heaps, snapshot.collections))
        .toList();
  }

  private static PoolMap of(List<HeapDTO> heaps, List<CollectionDTO> collections) {
    var spans = new ArrayList<Span>();
    long endBytes = 0;
    for (HeapDTO heap : heaps) {
      for (CollectionDTO collection : collections) {
        for (BufferDTO buffer : collection.buffers) {
          // A snapshot that was made for release 1.1 has the heap only in the collection.
          if (!Objects.equals(buffer.heapId == null ? collection.heapId : buffer.heapId, heap.id)) {
            continue;
          }
          var span =
              new Span(
                  Objects.requireNonNullElse(buffer.poolOffsetBytes, endBytes),
                  buffer,
                  collection.bundle,
                  heap.state == HeapDTO.State.DRAINING);
          spans.add(span);
          endBytes = Math.max(endBytes, span.endBytes());
        }
      }
    }
    spans.sort(Comparator.comparingLong(Span::offsetBytes));
    return new PoolMap(
        heaps,
        Math.max(endBytes, Objects.requireNonNullElse(foremost(heaps).capacityBytes, 0L)),
        spans.stream().allMatch(span -> span.buffer().poolOffsetBytes != null),
        spans);
  }

  /** Returns the entry that serves, or else one that drains, or else the one that is missing. */
  public HeapDTO heap() {
    return foremost(heaps);
  }

  /** Returns the states of the entries that do not serve, in lower case. */
  public List<String> troubles() {
    return heaps.stream()
        .filter(entry -> entry.state != HeapDTO.State.ACTIVE)
        .map(entry -> entry.state.name().toLowerCase(Locale.ROOT))
        .distinct()
        .toList();
  }

  private static HeapDTO foremost(List<HeapDTO> heaps) {
    return Collections.min(heaps, Comparator.comparing(heap -> heap.state));
  }

  /** Returns the bytes in buffers. */
  public long usedBytes() {
    return heaps.stream().mapToLong(heap -> heap.usedBytes).sum();
  }

  /** Returns the stretches between the buffers, padding and guards included. */
  public List<Gap> gaps() {
    var gaps = new ArrayList<Gap>();
    long fromBytes = 0;
    for (Span span : spans) {
      gaps.add(new Gap(fromBytes, span.offsetBytes() - fromBytes));
      fromBytes = span.endBytes();
    }
    gaps.add(new Gap(fromBytes, extentBytes - fromBytes));
    return gaps.stream().filter(gap -> gap.sizeBytes() > 0).toList();
  }

  /** Says how full the pool is. */
  public String summary() {
    Long capacityBytes = heap().capacityBytes;
    return ByteSize.format(usedBytes())
        + (capacityBytes == null
            ? " used, no fixed pool"
            : " of "
                + ByteSize.format(capacityBytes)
                + " used"
                + (isPlaced
                    ? ", largest gap "
                        + ByteSize.format(gaps().stream().mapToLong(Gap::sizeBytes).max().orElse(0))
                    : ", placed by the kernel"))
        + heap().zones.stream()
            .filter(zone -> zone.kind == Zone.Kind.RESERVED)
            .map(zone -> ", " + ByteSize.format(zone.sizeBytes) + " in reserve")
            .collect(Collectors.joining());
  }
}
