package sysmem.core.view.report;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import sysmem.api.SysmemException;
import sysmem.api.heap.HeapProperties;
import sysmem.api.inspect.CollectionDTO;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.LeakDTO;
import sysmem.api.inspect.SnapshotDTO;
import sysmem.core.memory.allocation.Buffer;
import sysmem.core.memory.heaps.HeapRegistry;
import sysmem.core.runtime.client.Client;
import sysmem.core.tree.TokenTree;
import sysmem.support.text.ByteSize;
import sysmem.support.text.Printable;

/** The collections that are open or have buffers left, and the imported buffers. */
public final class Inventory {
  private static final int HOLDERS_NAMED = 3;

  private record Imported(long id, String bundle, Buffer buffer) {}

  private final AtomicLong nextId = new AtomicLong(1);
  private final Set<TokenTree> trees = ConcurrentHashMap.newKeySet();
  private final Map<Long, Imported> imports = new ConcurrentHashMap<>();

  /** Returns an id for a collection. */
  public long newId() {
    return nextId.getAndIncrement();
  }

  /** Adds a collection. */
  public void add(TokenTree tree) {
    trees.add(tree);
  }

  /** Takes out a collection of which nothing is left. */
  public void remove(TokenTree tree) {
    trees.remove(tree);
  }

  /** Adds an imported buffer, which is made with what takes it out again. */
  public Buffer addImport(Client importer, Function<Runnable, Buffer> make) {
    long id = newId();
    Buffer buffer = make.apply(() -> imports.remove(id));
    imports.put(id, new Imported(id, importer.name(), buffer));
    return buffer;
  }

  /** Fails every collection. */
  public void failAll(Supplier<SysmemException> reason) {
    trees.forEach(tree -> tree.fail(reason.get()));
  }

  /** Ends or reports every hold of a client that has stopped. */
  public void revoke(Client stopped) {
    trees.forEach(tree -> tree.buffers().forEach(buffer -> buffer.revoke(stopped)));
    imports.values().forEach(imported -> imported.buffer().revoke(stopped));
  }

  /** Takes a snapshot. */
  public SnapshotDTO snapshot(HeapRegistry heaps) {
    while (true) {
      var snapshot = new SnapshotDTO();
      snapshot.timeMillis = System.currentTimeMillis();
      snapshot.collections.addAll(collections(snapshot.leaks));
      snapshot.heaps.addAll(heaps.describe());
      // A heap that has finished draining meanwhile is not listed, so its buffers must not be
      // either.
      if (addUpHeaps(snapshot)) {
        snapshot.clients.addAll(ClientShares.of(snapshot.collections));
        heaps.journal().addTo(snapshot);
        return snapshot;
      }
    }
  }

  /**
   * Says who holds most of a heap and its predecessors, as the end of a sentence; empty if nobody
   * holds any.
   */
  public String biggestHolders(HeapProperties heap) {
    List<CollectionDTO> onHeap =
        collections(new ArrayList<>()).stream()
            .filter(collection -> Printable.escape(heap.name()).equals(collection.heapName))
            .toList();
    String named =
        ClientShares.of(onHeap).stream()
            .filter(client -> client.heldBytes > 0)
            .sorted(Comparator.comparingLong(client -> -client.heldBytes))
            .limit(HOLDERS_NAMED)
            .map(
                client ->
                    client.bundle
                        + " with "
                        + ByteSize.format(client.heldBytes)
                        + " ("
                        + biggestCollections(client.bundle, onHeap)
                        + ")")
            .collect(Collectors.joining(", "));
    return named.isEmpty() ? "" : "; the biggest holders are " + named;
  }

  private static String biggestCollections(String bundle, List<CollectionDTO> collections) {
    ToLongFunction<CollectionDTO> heldBytes =
        collection ->
            collection.buffers.stream()
                .filter(buffer -> ClientShares.holders(buffer).contains(bundle))
                .mapToLong(buffer -> buffer.sizeBytes)
                .sum();
    return collections.stream()
        .filter(collection -> heldBytes.applyAsLong(collection) > 0)
        .sorted(Comparator.comparingLong(heldBytes).reversed())
        .limit(HOLDERS_NAMED)
        .map(
            collection ->
                "'" + collection.name + "' " + ByteSize.format(heldBytes.applyAsLong(collection)))
        .collect(Collectors.joining(", "));
  }

  private List<CollectionDTO> collections(List<LeakDTO> leaks) {
    Comparator<CollectionDTO> oldestFirst = Comparator.comparingLong(collection -> collection.id);
    return Stream.concat(
            trees.stream().map(tree -> tree.describe(leaks)).sorted(oldestFirst),
            imports.values().stream()
                .map(imported -> describe(imported, leaks))
                .sorted(oldestFirst))
        .filter(
            collection ->
                collection.state == CollectionDTO.State.NEGOTIATING
                    || !collection.buffers.isEmpty())
        .toList();
  }

  private static CollectionDTO describe(Imported imported, List<LeakDTO> leaks) {
    var dto = new CollectionDTO();
    dto.id = imported.id();
    dto.name = imported.buffer().request().name();
    dto.bundle = imported.bundle();
    dto.state = CollectionDTO.State.IMPORTED;
    dto.sizeBytes = imported.buffer().request().sizeBytes();
    dto.bufferCount = 1;
    imported.buffer().describe(leaks).ifPresent(dto.buffers::add);
    return dto;
  }

  /**
   * Counts each heap's use from the listed buffers, and tells whether all their heaps are listed.
   */
  private static boolean addUpHeaps(SnapshotDTO snapshot) {
    var byId = new HashMap<Long, HeapDTO>();
    for (HeapDTO heap : snapshot.heaps) {
      heap.usedBytes = 0;
      heap.bufferCount = 0;
      byId.put(heap.id, heap);
    }
    for (CollectionDTO collection : snapshot.collections) {
      if (collection.heapId != null) {
        HeapDTO heap = byId.get(collection.heapId);
        if (heap == null) {
          return false;
        }
        collection.buffers.forEach(buffer -> heap.usedBytes += buffer.sizeBytes);
        heap.bufferCount += collection.buffers.size();
        heap.highWaterBytes = Math.max(heap.highWaterBytes, heap.usedBytes);
      }
    }
    return true;
  }
}
