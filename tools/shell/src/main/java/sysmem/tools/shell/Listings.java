package sysmem.tools.shell;

import static sysmem.support.text.ByteSize.format;

import java.util.ArrayList;
import java.util.List;
import sysmem.api.inspect.CollectionDTO;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.LeakDTO;
import sysmem.api.inspect.SnapshotDTO;
import sysmem.support.report.Remarks;

/** One part of a snapshot at a time, for a person at a terminal. */
final class Listings {
  private Listings() {}

  static String heaps(SnapshotDTO snapshot) {
    var table =
        new Table(
            "HEAP", "STATE", "CAPACITY", "USED", "BUFFERS", "HIGH WATER", "FAILURES", "NOTES");
    for (HeapDTO heap : snapshot.heaps) {
      table.add(
          Remarks.nameOf(heap, snapshot.heaps),
          heap.state,
          heap.capacityBytes == null ? "-" : format(heap.capacityBytes),
          format(heap.usedBytes),
          heap.bufferCount,
          format(heap.highWaterBytes),
          heap.failureCount,
          String.join(", ", Remarks.on(heap)));
    }
    return table.toString();
  }

  static String clients(SnapshotDTO snapshot) {
    var table =
        new Table("BUNDLE", "HELD", "PRIVATE", "PROPORTIONAL", "CHARGED", "COLLECTIONS", "TOKENS");
    snapshot.clients.forEach(
        client ->
            table.add(
                client.bundle,
                format(client.heldBytes),
                format(client.privateBytes),
                format(client.proportionalBytes),
                format(client.chargedBytes),
                client.collectionCount,
                client.tokenCount));
    return table.toString();
  }

  static String collections(SnapshotDTO snapshot) {
    var lines = new ArrayList<String>();
    for (CollectionDTO collection : snapshot.collections) {
      lines.add(
          "#"
              + collection.id
              + " '"
              + collection.name
              + "' of "
              + collection.bundle
              + ": "
              + Remarks.on(collection, snapshot));
      collection.nodes.forEach(node -> lines.add("  ".repeat(node.depth + 1) + Remarks.on(node)));
      Remarks.onHolders(collection).forEach(holder -> lines.add("  held by " + holder));
    }
    return orNone(lines, "collections");
  }

  static String leaks(SnapshotDTO snapshot) {
    var lines = new ArrayList<String>();
    for (LeakDTO leak : snapshot.leaks) {
      lines.add(Remarks.time(leak.timeMillis) + " " + leak.bundle + " " + Remarks.on(leak));
      leak.stack.forEach(frame -> lines.add("    at " + frame));
    }
    return orNone(lines, "leaks");
  }

  static String refusals(SnapshotDTO snapshot) {
    return orNone(
        snapshot.refusals.stream()
            .map(
                refusal ->
                    Remarks.time(refusal.timeMillis)
                        + " "
                        + refusal.bundle
                        + " '"
                        + refusal.collection
                        + "' "
                        + refusal.status
                        + ": "
                        + refusal.message)
            .toList(),
        "refusals");
  }

  private static String orNone(List<String> lines, String noun) {
    return lines.isEmpty() ? "There are no " + noun + "." : String.join("\n", lines);
  }
}
