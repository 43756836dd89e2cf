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
import java.util.stream.Stream;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.heap.HeapProperties;
import sysmem.api.inspect.BufferDTO;
import sysmem.api.inspect.CollectionDTO;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.Inspector;
import sysmem.api.inspect.LeakDTO;
import sysmem.api.inspect.SnapshotDTO;
import sysmem.core.memory.allocation.Buffer;
import sysmem.core.memory.heaps.HeapRegistry;
import sysmem.core.runtime.client.Accounts;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.foreign.CallScope;
import sysmem.core.tree.TokenTree;
import sysmem.support.text.Printable;

/** The collections that are open or have buffers left, and the imported buffers. */
public final class Inventory {

  private record Imported(long id, String bundle, Buffer buffer) {}

  private final AtomicLong nextId;
  private final Runnable onRemoved;
  private final Map<Long, TokenTree> trees = new ConcurrentHashMap<>();
  private final Set<Long> changedIds = ConcurrentHashMap.newKeySet();
  private final HolderIndex holders = new HolderIndex();
  private volatile boolean stopped;
  private final Map<Long, Imported> imports = new ConcurrentHashMap<>();

  /** Takes what to tell each time that something has gone. */
  public Inventory(Accounts accounts, Runnable onRemoved) {
    nextId = accounts.lasting("next collection id", () -> new AtomicLong(1));
    this.onRemoved = onRemoved;
  }

  /** Returns an id for a collection. */
  public long newId() {
    return nextId.getAndIncrement();
  }

  /** Adds a collection. */
  public void add(TokenTree tree) {
    trees.put(tree.id(), tree);
  }

  /** Takes out a collection of which nothing is left. */
  public void remove(TokenTree tree) {
    trees.remove(tree.id());
    if (holders.has(tree.id())) {
      changedIds.add(tree.id());
    } else {
      changedIds.remove(tree.id());
    }
    onRemoved.run();
  }

  /** Notes that a collection's holders have changed. */
  public void changed(TokenTree tree) {
    changedIds.add(tree.id());
  }

  /** Tells whether there is no collection and no import. */
  public boolean isEmpty() {
    return trees.isEmpty() && imports.isEmpty();
  }

  /** Adds an imported buffer, which is made with what takes it out again. */
  public Buffer addImport(Client importer, Function<Runnable, Buffer> make) {
    long id = newId();
    Buffer buffer =
        make.apply(
            () -> {
              imports.remove(id);
              onRemoved.run();
            });
    imports.put(id, new Imported(id, importer.name(), buffer));
    return buffer;
  }

  /** Fails every collection. */
  public void stop() {
    stopped = true;
    CallScope.run(() -> trees.values().forEach(tree -> tree.fail(stoppedRefusal())));
  }

  /** Tells whether the allocator has stopped. */
  public boolean hasStopped() {
    return stopped;
  }

  /** Throws {@code PEER_CLOSED} if it has. */
  public void requireRunning() {
    if (stopped) {
      throw stoppedRefusal();
    }
  }

  /** Returns the reason that clients are given then. */
  public static SysmemException stoppedRefusal() {
    return new SysmemException(Status.PEER_CLOSED, "the allocator has stopped");
  }

  /** Takes a snapshot, which includes what is left of earlier allocators. */
  public SnapshotDTO snapshot(HeapRegistry heaps, List<Inspector> predecessors) {
    while (true) {
      var snapshot = new SnapshotDTO();
      snapshot.timeMillis = System.currentTimeMillis();
      var dropped = new ArrayList<LeakDTO>();
      for (Inspector predecessor : predecessors) {
        SnapshotDTO left = predecessor.snapshot();
        snapshot.collections.addAll(left.collections);
        snapshot.heaps.addAll(left.heaps);
        left.leaks.forEach(leak -> (leak.stillHeld ? snapshot.leaks : dropped).add(leak));
      }
      snapshot.collections.addAll(collections(snapshot.leaks));
      snapshot.collections.sort(
          Comparator.comparing(collection -> collection.state == CollectionDTO.State.IMPORTED));
      snapshot.heaps.addAll(heaps.describe());
      snapshot.heaps.sort(Comparator.comparing(heap -> heap.name));
      // A heap that has finished draining meanwhile is not listed, so its buffers must not be
      // either.
      if (addUpHeaps(snapshot)) {
        snapshot.clients.addAll(ClientShares.of(snapshot.collections));
        heaps.journal().addTo(snapshot);
        snapshot.leaks.addAll(dropped);
        return snapshot;
      }
    }
  }

  /**
   * Says who holds most of a heap and its predecessors, as the end of a sentence; empty if nobody
   * holds any.
   */
  public String biggestHolders(HeapProperties heap, List<Inspector> predecessors) {
    List<CollectionDTO> inherited =
        predecessors.stream()
            .flatMap(predecessor -> predecessor.snapshot().collections.stream())
            .toList();
    String named;
    synchronized (holders) {
      for (long id : changedIds) {
        recount(id);
      }
      inherited.forEach(holders::add);
      named = holders.describe(Printable.escape(heap.name()));
      inherited.forEach(collection -> holders.remove(collection.id));
    }
    return named.isEmpty() ? "" : "; the biggest holders are " + named;
  }

  private void recount(long id) {
    changedIds.remove(id);
    holders.remove(id);
    TokenTree tree = trees.get(id);
    if (tree != null) {
      tree.markCounted();
      holders.add(tree.describe(new ArrayList<>()));
      if (!trees.containsKey(id)) {
        holders.remove(id);
      }
    }
  }

  private List<CollectionDTO> collections(List<LeakDTO> leaks) {
    Comparator<CollectionDTO> oldestFirst = Comparator.comparingLong(collection -> collection.id);
    return Stream.concat(
            trees.values().stream().map(tree -> tree.describe(leaks)).sorted(oldestFirst),
            imports.values().stream()
                .map(imported -> describe(imported, leaks))
                .sorted(oldestFirst))
        .filter(
            collection ->
                collection.state == CollectionDTO.State.NEGOTIATING
                    || collection.elastic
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
      for (BufferDTO buffer :
          collection.heapId == null ? List.<BufferDTO>of() : collection.buffers) {
        HeapDTO heap = byId.get(buffer.heapId);
        if (heap == null) {
          return false;
        }
        heap.usedBytes += buffer.sizeBytes;
        heap.bufferCount++;
        heap.highWaterBytes = Math.max(heap.highWaterBytes, heap.usedBytes);
      }
    }
    return true;
  }
}
