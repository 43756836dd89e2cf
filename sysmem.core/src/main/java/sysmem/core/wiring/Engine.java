package sysmem.core.wiring;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArraySet;
import java.util.function.Predicate;
import java.util.function.Supplier;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.format.DrmLayout;
import sysmem.api.format.FormatCosts;
import sysmem.api.format.FormatLayout;
import sysmem.api.heap.HeapProperties;
import sysmem.api.inspect.Catalog;
import sysmem.api.inspect.DryRun;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.Inspector;
import sysmem.api.inspect.SnapshotDTO;
import sysmem.api.secure.TeeDevice;
import sysmem.core.memory.handle.HandleIssuer;
import sysmem.core.memory.heaps.HeapKey;
import sysmem.core.memory.heaps.HeapRegistry;
import sysmem.core.memory.reclaim.Reclaimer;
import sysmem.core.negotiation.choice.Board;
import sysmem.core.negotiation.layout.BuiltInFormats;
import sysmem.core.negotiation.layout.Layouts;
import sysmem.core.runtime.client.Accounts;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.client.ClientHost;
import sysmem.core.runtime.client.DebugInfo;
import sysmem.core.runtime.policy.BoardPolicy;
import sysmem.core.runtime.time.LeakDetector;
import sysmem.core.tree.NodeControl;
import sysmem.core.tree.TokenTree;
import sysmem.core.tree.TreeServices;
import sysmem.core.tree.facade.ClientAllocator;
import sysmem.core.view.descriptor.ClientDescriptors;
import sysmem.core.view.descriptor.TokenDescriptors;
import sysmem.core.view.region.ReservedSpace;
import sysmem.core.view.report.BoardCatalog;
import sysmem.core.view.report.Inventory;
import sysmem.core.view.tee.ClientTrustedApps;
import sysmem.core.view.vulkan.BoardMemoryModel;
import sysmem.support.internal.time.Scheduler;
import sysmem.support.linux.Platform;

/**
 * The whole allocator as a plain object, without OSGi.
 *
 * <p>Once stopped it serves no request, but it goes on looking after the buffers that it made and
 * the clients that hold them. Until the last has gone, its successors list them in their reports.
 */
public final class Engine {
  private final HeapRegistry heaps;
  private final TreeServices services;
  private final Inventory inventory;
  private final VendorFormats vendorFormats;
  private final ClientHost clientHost;
  private final TokenDescriptors tokens;
  private final Map<HeapKey, Reclaimer> reclaimers = new ConcurrentHashMap<>();
  private final Set<Client> clients = ConcurrentHashMap.newKeySet();
  private final Set<Inspector> stoppedEngines;
  private final Inspector leftovers = new Reports(true);
  private final CompletableFuture<Boolean> drained = new CompletableFuture<>();
  private volatile long pageSizeBytes = Platform.pageSizeBytes();
  private volatile Layouts layouts = Layouts.BUILT_IN;
  private volatile List<FormatCosts> vendorCosts = List.of();
  private volatile List<TeeDevice> teeDevices = List.of();

  /**
   * Starts with no heaps and no past; {@code obstacles} tells what is known of why heaps are
   * absent.
   */
  public Engine(BoardPolicy policy, Scheduler scheduler, Supplier<List<String>> obstacles) {
    this(policy, scheduler, Accounts.empty(), obstacles);
  }

  /** Starts with the accounts of any earlier engines. */
  public Engine(
      BoardPolicy policy,
      Scheduler scheduler,
      Accounts accounts,
      Supplier<List<String>> obstacles) {
    this(policy, new LeakDetector(scheduler), accounts, obstacles);
    var _ = drained.thenRun(services.issuer().leakDetector()::stop);
  }

  private Engine(
      BoardPolicy policy,
      LeakDetector leakDetector,
      Accounts accounts,
      Supplier<List<String>> obstacles) {
    Scheduler scheduler = leakDetector.scheduler();
    heaps = new HeapRegistry(policy, scheduler, accounts, obstacles);
    inventory = new Inventory(accounts, this::checkDrained);
    vendorFormats = new VendorFormats(heaps);
    stoppedEngines = accounts.lasting("stopped engines", CopyOnWriteArraySet::new);
    clientHost =
        new ClientHost(
            accounts,
            () -> heaps.policy().clients(),
            scheduler,
            this::clientStopped,
            this::checkDrained);
    services =
        new TreeServices(
            this::board,
            heaps,
            scheduler,
            new HandleIssuer(leakDetector, heaps::policy, heaps.journal(), accounts),
            this::reclaimerOf,
            inventory::changed,
            inventory::remove);
    tokens = new TokenDescriptors(services.issuer(), scheduler);
  }

  /** Returns where heaps are added and withdrawn. */
  public HeapRegistry heaps() {
    return heaps;
  }

  /** Has requests that wait for memory look again, as a heap has come. */
  public void heapsChanged() {
    reclaimers.values().forEach(Reclaimer::wake);
  }

  /** Replaces the vendors' layouts, best ranked first. */
  public synchronized void setVendorLayouts(List<FormatLayout> ranked) {
    layouts = vendorFormats.withLayouts(ranked);
  }

  /** Replaces the vendors' layouts in Linux's terms, best ranked first. */
  public synchronized void setDrmLayouts(List<DrmLayout> ranked) {
    layouts = vendorFormats.withDrmLayouts(ranked);
  }

  /** Replaces the vendors' costs, best ranked first. */
  public void setVendorCosts(List<FormatCosts> ranked) {
    vendorCosts = vendorFormats.guardCosts(ranked);
  }

  /** Replaces the TEEs, of which the best ranked has the trusted apps. */
  public void setTeeDevices(List<TeeDevice> ranked) {
    teeDevices = ranked;
  }

  /** Makes a client where there are no bundles to tell apart. */
  public Client newClient(String name, long id) {
    return newClient(name, id, _ -> false);
  }

  /** Makes a client, as {@link Client#Client} describes. */
  public Client newClient(String name, long id, Predicate<Class<?>> isAnotherBundles) {
    var client = new Client(name, id, isAnotherBundles, clientHost);
    clients.add(client);
    return client;
  }

  Client newPeer(long uid, DebugInfo label) {
    Client client = Client.forPeer(uid, label, clientHost);
    clients.add(client);
    return client;
  }

  /** Returns services that act for one of this engine's clients. */
  public ClientServices servicesFor(Client client) {
    HandleIssuer issuer = services.issuer();
    var allocator = new ClientAllocator(() -> beginCollection(client), client, issuer);
    var descriptors = new ClientDescriptors(client, issuer, heaps, inventory, allocator, tokens);
    return new ClientServices(
        allocator,
        descriptors,
        sizeBytes -> {
          inventory.requireRunning();
          return ReservedSpace.reserve(sizeBytes, client, issuer);
        },
        () -> new BoardMemoryModel(board(), heaps, client, allocator, descriptors),
        () -> {
          inventory.requireRunning();
          return new PeerBridge(this, client, tokens);
        },
        new ClientTrustedApps(
            client,
            issuer,
            () -> {
              inventory.requireRunning();
              return teeDevices.stream().findFirst();
            }));
  }

  /** Returns the service that reports on this engine and what is left of earlier ones. */
  public Inspector inspector() {
    return new Reports(false);
  }

  /**
   * Fails every collection, and any that is begun later. Handles and mappings stay valid until they
   * are closed. The stage completes when nothing is left to look after.
   */
  public CompletionStage<?> stop() {
    stoppedEngines.add(leftovers);
    inventory.stop();
    tokens.hangUp();
    checkDrained();
    return drained.thenRun(() -> stoppedEngines.remove(leftovers));
  }

  /** Returns an engine with this one's layouts, and with no heaps or accounts yet. */
  Engine twin(BoardPolicy policy) {
    var twin = new Engine(policy, services.issuer().leakDetector(), Accounts.empty(), List::of);
    twin.layouts = layouts;
    return twin;
  }

  boolean hasStopped() {
    return inventory.hasStopped();
  }

  private void clientStopped(Client client) {

    clients.remove(client);
    checkDrained();
  }

  private void checkDrained() {
    if (inventory.hasStopped()
        && inventory.isEmpty()
        && clients.stream().allMatch(Client::ownsNothing)) {
      drained.complete(true);
    }
  }

  private List<Inspector> predecessors() {
    return inventory.hasStopped() ? List.of() : List.copyOf(stoppedEngines);
  }

  private NodeControl beginCollection(Client initiator) {
    var tree = new TokenTree(inventory.newId(), initiator, services);
    inventory.add(tree);
    NodeControl root;
    try {
      root = tree.begin();
    } catch (SysmemException overLimit) {
      inventory.remove(tree);
      throw overLimit;
    }
    if (inventory.hasStopped()) {
      tree.fail(Inventory.stoppedRefusal());
    }
    return root;
  }

  private Reclaimer reclaimerOf(HeapProperties heap) {
    return reclaimers.computeIfAbsent(
        HeapKey.of(heap),
        key -> new Reclaimer(key, heaps, full -> inventory.biggestHolders(full, predecessors())));
  }

  private Board board() {
    BoardPolicy policy = heaps.policy();
    var costs = new ArrayList<>(List.of(policy.costs()));
    costs.addAll(vendorCosts);
    costs.add(BuiltInFormats.COSTS);
    return new Board(heaps.choices(), policy.heapPreference(), layouts, costs, pageSizeBytes);
  }

  private final class Reports implements Inspector {
    /**
     * Whether this is for a successor, to which every heap of ours that has buffers is draining.
     */
    private final boolean asLeftovers;

    Reports(boolean asLeftovers) {
      this.asLeftovers = asLeftovers;
    }

    @Override
    public List<HeapDTO> heaps() {
      var all = new ArrayList<HeapDTO>();
      predecessors().forEach(predecessor -> all.addAll(predecessor.heaps()));
      all.addAll(heaps.describe());
      all.sort(Comparator.comparing(heap -> heap.name));
      return shown(all);
    }

    @Override
    public SnapshotDTO snapshot() {
      SnapshotDTO snapshot = inventory.snapshot(heaps, predecessors());
      snapshot.heaps = shown(snapshot.heaps);
      return snapshot;
    }

    @Override
    public Catalog catalog() {
      return new BoardCatalog(board());
    }

    @Override
    public DryRun dryRun() {
      return dryRun(pageSizeBytes);
    }

    @Override
    public DryRun dryRun(long otherPageBytes) {
      if (Long.bitCount(otherPageBytes) != 1
          || otherPageBytes < 4 << 10
          || otherPageBytes > 256 << 10) {
        throw new SysmemException(
            Status.INVALID_ARGS,
            "the page size " + otherPageBytes + " is not a power of two from 4 KiB to 256 KiB");
      }
      Engine twin = twin(heaps.policy().forDryRun());
      twin.pageSizeBytes = otherPageBytes;
      twin.vendorCosts = vendorCosts;
      return new DryRunEngine(twin, heaps.dryRunHeaps(otherPageBytes));
    }

    private List<HeapDTO> shown(List<HeapDTO> all) {
      if (asLeftovers) {
        all.removeIf(heap -> heap.bufferCount == 0);
        all.forEach(heap -> heap.state = HeapDTO.State.DRAINING);
      }
      return all;
    }
  }
}
