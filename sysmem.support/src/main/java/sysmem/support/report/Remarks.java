package sysmem.support.report;

import java.time.Instant;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import sysmem.api.constraints.CacheMode;
import sysmem.api.constraints.HeapType;
import sysmem.api.inspect.CollectionDTO;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.HoldDTO;
import sysmem.api.inspect.LeakDTO;
import sysmem.api.inspect.NodeDTO;
import sysmem.api.inspect.SnapshotDTO;
import sysmem.support.text.ByteSize;

/** Says in a few words what a part of a snapshot is. */
public final class Remarks {
  private Remarks() {}

  /**
   * Returns a heap's name, with its type where another heap has that name too.
   *
   * @since 1.1
   */
  public static String nameOf(HeapDTO heap, List<HeapDTO> all) {
    return heap.name
        + (all.stream().anyMatch(other -> other.name.equals(heap.name) && other.type != heap.type)
            ? " (" + new HeapType(heap.type) + ")"
            : "");
  }

  /** Returns what a reader must know of a heap besides its state and figures. */
  public static List<String> on(HeapDTO heap) {
    return Stream.of(
            heap.emulated ? "emulated" : "",
            heap.zeroed ? "" : "NOT ZEROED",
            heap.addressBits == null ? "" : heap.addressBits + "-bit addresses",
            heap.cacheMode == CacheMode.UNCACHED ? "uncached" : "",
            counted(heap.trimCount, "trim"),
            counted(heap.revocationCount, "revocation"),
            counted(heap.missedDeadlineCount, "missed deadline"),
            heap.problem == null ? "" : heap.problem)
        .filter(remark -> !remark.isEmpty())
        .toList();
  }

  /** Gives a collection's state and memory. */
  public static String on(CollectionDTO collection, SnapshotDTO snapshot) {
    String state = collection.state.name().toLowerCase(Locale.ROOT);
    if (collection.buffers.isEmpty()) {
      return state;
    }
    return state
        + ", "
        + sizes(collection)
        + (collection.drmFormat == null ? "" : " of " + collection.drmFormat)
        + snapshot.heaps.stream()
            .filter(heap -> Objects.equals(collection.heapId, heap.id))
            .map(
                heap ->
                    " from " + nameOf(heap, snapshot.heaps) + (heap.emulated ? " (emulated)" : ""))
            .findFirst()
            .orElse("")
        + elasticity(collection);
  }

  private static String elasticity(CollectionDTO collection) {
    long removedBytes =
        collection.buffers.stream()
            .filter(buffer -> buffer.removed)
            .mapToLong(buffer -> buffer.sizeBytes)
            .sum();
    return Stream.of(
            collection.elastic
                ? "elastic, "
                    + ByteSize.format(collection.guaranteedBytes)
                    + " guaranteed, "
                    + ByteSize.format(collection.spareBytes)
                    + " spare"
                : "",
            collection.fixedBy.isEmpty()
                ? ""
                : "kept fixed by '" + String.join("', '", collection.fixedBy) + "'",
            removedBytes == 0 ? "" : ByteSize.format(removedBytes) + " removed but still held",
            collection.revocable ? "revocable" : "",
            collection.priority == 0 ? "" : "priority " + collection.priority,
            collection.importance == 0 ? "" : "importance " + collection.importance,
            counted(collection.trimCount, "trim"))
        .filter(remark -> !remark.isEmpty())
        .map(remark -> ", " + remark)
        .collect(Collectors.joining());
  }

  private static String counted(long count, String noun) {
    return count == 0 ? "" : count + " " + noun + (count == 1 ? "" : "s");
  }

  /** Separate planes have several sizes. */
  private static String sizes(CollectionDTO collection) {
    return collection.buffers.stream()
        .collect(
            Collectors.groupingBy(
                buffer -> buffer.sizeBytes, LinkedHashMap::new, Collectors.counting()))
        .entrySet()
        .stream()
        .map(size -> size.getValue() + " x " + ByteSize.format(size.getKey()))
        .collect(Collectors.joining(" + "));
  }

  /** Gives a node's name, owner and state. */
  public static String on(NodeDTO node) {
    return (node.role == NodeDTO.Role.COLLECTION
            ? "participant"
            : node.role.name().toLowerCase(Locale.ROOT))
        + " '"
        + node.debugName
        + "' ("
        + node.bundle
        + ")"
        + (node.campingCount > 0 ? ", camps on " + node.campingCount : "")
        + (node.attached ? ", attached" : "")
        + (node.dispensable ? ", dispensable" : "")
        + (node.weak ? ", weak" : "")
        + (node.open ? "" : ", closed")
        + (node.awaited ? ", AWAITED" : "");
  }

  /** Says what a bundle did. */
  public static String on(LeakDTO leak) {
    if (leak.weak) {
      return "kept a " + leak.what + " after it was asked to close it";
    }
    return (leak.stillHeld && !leak.dropped ? "has stopped, but still has a " : "dropped a ")
        + leak.what
        + (leak.stillHeld && leak.dropped ? ", which keeps its memory" : "");
  }

  /** Returns a line for each bundle and kind of hold on a collection's buffers. */
  public static List<String> onHolders(CollectionDTO collection) {
    var lines = new ArrayList<String>();
    collection.buffers.stream()
        .flatMap(buffer -> buffer.holds.stream())
        .filter(hold -> hold.kind != HoldDTO.Kind.COLLECTION)
        .collect(
            Collectors.groupingBy(
                hold ->
                    hold.bundle
                        + (hold.abandoned ? " (stopped): " : ": ")
                        + hold.kind.name().toLowerCase(Locale.ROOT),
                TreeMap::new,
                Collectors.summarizingLong(hold -> hold.sinceMillis)))
        .forEach(
            (holder, since) ->
                lines.add(holder + " x " + since.getCount() + " since " + time(since.getMin())));
    return lines;
  }

  /** Writes a time in the local zone. */
  public static String time(long millis) {
    return DateTimeFormatter.ofPattern("uuuu-MM-dd HH:mm:ss", Locale.ROOT)
        .format(Instant.ofEpochMilli(millis).atZone(ZoneId.systemDefault()));
  }
}
