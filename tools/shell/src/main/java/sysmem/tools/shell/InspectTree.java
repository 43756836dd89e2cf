package sysmem.tools.shell;

import jakarta.json.spi.JsonProvider;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import sysmem.api.inspect.CollectionDTO;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.NodeDTO;
import sysmem.api.inspect.SnapshotDTO;

/**
 * A snapshot in the hierarchy and the property names of Fuchsia's inspect tree, with ours beside
 * them. The names are a public contract.
 */
final class InspectTree {
  /** Properties and children, in order. A null value is left out. */
  private static final class Branch {
    final Map<String, Object> entries = new LinkedHashMap<>();

    Branch put(String key, @Nullable Object value) {
      if (value != null) {
        entries.put(key, value instanceof Enum<?> constant ? constant.name() : value);
      }
      return this;
    }

    /** Also as text, since jq and JavaScript keep only 53 bits of a number. */
    Branch putWide(String key, @Nullable Long value) {
      return value == null
          ? this
          : put(key, new BigInteger(Long.toUnsignedString(value)))
              .put(key + "_hex", "0x" + HexFormat.of().toHexDigits(value));
    }

    Branch child(String key) {
      var child = new Branch();
      entries.put(key, child.entries);
      return child;
    }

    <T> Branch list(String key, List<T> items, BiConsumer<T, Branch> fill) {
      return put(
          key,
          items.stream()
              .map(
                  item -> {
                    var child = new Branch();
                    fill.accept(item, child);
                    return child.entries;
                  })
              .toList());
    }
  }

  private final Branch root = new Branch();

  InspectTree(SnapshotDTO snapshot) {
    Branch sysmem = root.child("sysmem").put("time_ms", snapshot.timeMillis);
    Branch collections = sysmem.child("collections");
    snapshot.collections.forEach(
        collection -> add(collection, collections.child("logical-collection-" + collection.id)));
    Branch heaps = sysmem.child("heaps");
    // The heap that serves comes first and has the plain name; others of that name have their ids
    // after it.
    for (HeapDTO heap :
        snapshot.heaps.stream().sorted(Comparator.comparing(entry -> entry.state)).toList()) {
      add(
          heap,
          snapshot.collections,
          heaps.child(
              heaps.entries.containsKey(heap.name) ? heap.name + "#" + heap.id : heap.name));
    }
    Branch clients = sysmem.child("clients");
    snapshot.clients.forEach(
        client ->
            clients
                .child(client.bundle)
                .put("held_bytes", client.heldBytes)
                .put("private_bytes", client.privateBytes)
                .put("proportional_bytes", client.proportionalBytes)
                .put("charged_bytes", client.chargedBytes)
                .put("collection_count", client.collectionCount)
                .put("token_count", client.tokenCount));
    sysmem.list(
        "leaks",
        snapshot.leaks,
        (leak, branch) ->
            branch
                .put("time_ms", leak.timeMillis)
                .put("bundle", leak.bundle)
                .put("what", leak.what)
                .put("still_held", leak.stillHeld)
                .put("stack", leak.stack));
    sysmem.list(
        "refusals",
        snapshot.refusals,
        (refusal, branch) ->
            branch
                .put("time_ms", refusal.timeMillis)
                .put("bundle", refusal.bundle)
                .put("collection", refusal.collection)
                .put("status", refusal.status)
                .put("reason", refusal.message));
  }

  String toJson() {
    return JsonProvider.provider().createObjectBuilder(root.entries).build().toString();
  }

  String toText() {
    var lines = new ArrayList<String>();
    write("root", root.entries, "", lines);
    return String.join("\n", lines);
  }

  private static void write(Object key, Object value, String indent, List<String> lines) {
    switch (value) {
      case Map<?, ?> children -> {
        lines.add(indent + key + ":");
        children.forEach((name, child) -> write(name, child, indent + "  ", lines));
      }
      case List<?> items -> {
        lines.add(indent + key + ":");
        IntStream.range(0, items.size()).forEach(i -> write(i, items.get(i), indent + "  ", lines));
      }
      default -> lines.add(indent + key + " = " + value);
    }
  }

  private static void add(CollectionDTO collection, Branch branch) {
    branch
        .put("name", collection.name)
        .put("bundle", collection.bundle)
        .put("state", collection.state)
        .put("allocator_id", collection.heapId)
        .putWide("heap", collection.heapType)
        .put("min_coded_height", collection.minCodedHeight)
        .put("min_coded_width", collection.minCodedWidth)
        .put("pixel_format", collection.pixelFormat)
        .put("drm_format", collection.drmFormat)
        .putWide("pixel_format_modifier", collection.formatModifier)
        .put("size_bytes", collection.sizeBytes)
        .put("vmo_count", collection.bufferCount)
        .put("is_elastic", collection.elastic)
        .put("fixed_by", collection.fixedBy.isEmpty() ? null : collection.fixedBy)
        .put("is_revocable", collection.revocable)
        .put("priority", collection.priority)
        .put("importance", collection.importance)
        .put("guaranteed_bytes", collection.guaranteedBytes)
        .put("spare_bytes", collection.spareBytes)
        .put("trim_count", collection.trimCount);
    collection.nodes.forEach(
        node ->
            addIdentity(
                    node, branch.child(node.role.name().toLowerCase(Locale.ROOT) + "-" + node.id))
                .put("depth", node.depth)
                .put("is_open", node.open)
                .put("is_awaited", node.awaited)
                .put("is_attached", node.attached)
                .put("is_dispensable", node.dispensable)
                .put("is_weak", node.weak));
    collection.nodesAtAllocation.forEach(
        node ->
            addIdentity(node, branch.child("collection-at-allocation-" + node.id))
                .put("min_buffer_count", node.minBufferCount)
                .put("min_buffer_count_for_camping", node.campingCount));
    collection.buffers.forEach(
        buffer ->
            branch
                .child("vmo-" + buffer.id)
                .put("koid", buffer.id)
                .put("name", buffer.name)
                .put("is_discarded", buffer.discarded)
                .put("is_removed", buffer.removed)
                .list(
                    "holds",
                    buffer.holds,
                    (hold, entry) ->
                        entry
                            .put("kind", hold.kind)
                            .put("bundle", hold.bundle)
                            .put("since_ms", hold.sinceMillis)
                            .put("is_abandoned", hold.abandoned)));
  }

  private static Branch addIdentity(NodeDTO node, Branch branch) {
    return branch
        .put("debug_id", node.debugId)
        .put("debug_name", node.debugName)
        .put("bundle", node.bundle);
  }

  /** The heap's own figures replace ours, as they count its padding and what failed within it. */
  private static void add(HeapDTO heap, List<CollectionDTO> collections, Branch branch) {
    branch
        .put("id", heap.id)
        .putWide("type", heap.type)
        .put("is_ready", heap.state == HeapDTO.State.ACTIVE)
        .put("state", heap.state)
        .put("problem", heap.problem)
        .put("is_stuck", heap.stuck)
        .put("address_bits", heap.addressBits)
        .put("alignment", heap.alignmentBytes)
        .put(
            "cache_mode",
            heap.cacheMode == null ? null : heap.cacheMode.name().toLowerCase(Locale.ROOT))
        .put("emulated", heap.emulated)
        .put("zeroed", heap.zeroed)
        .put("size", heap.capacityBytes)
        .put("buffer_bytes", heap.usedBytes)
        .put("used_size", heap.usedBytes)
        .put("high_water_mark", heap.highWaterBytes)
        .put("allocations_failed", heap.failureCount)
        .put("trim_count", heap.trimCount)
        .put("revocation_count", heap.revocationCount)
        .put("missed_deadline_count", heap.missedDeadlineCount)
        .put("missed_deadlines", heap.missedDeadlines.isEmpty() ? null : heap.missedDeadlines);
    heap.statistics.forEach(branch::put);
    if (!heap.zones.isEmpty()) {
      branch.list(
          "zones",
          heap.zones,
          (zone, entry) ->
              entry
                  .put("kind", zone.kind)
                  .put("offset", zone.offsetBytes)
                  .put("size", zone.sizeBytes));
    }
    collections.stream()
        .flatMap(collection -> collection.buffers.stream())
        .filter(buffer -> Objects.equals(buffer.heapId, heap.id))
        .forEach(
            buffer ->
                branch
                    .child("vmo-" + buffer.id)
                    .put("koid", buffer.id)
                    .put("size", buffer.sizeBytes)
                    .put("offset", buffer.poolOffsetBytes));
  }
}
