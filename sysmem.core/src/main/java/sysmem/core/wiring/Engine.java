package sysmem.core.wiring;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.format.FormatCosts;
import sysmem.api.format.FormatLayout;
import sysmem.api.inspect.DryRun;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.Inspector;
import sysmem.api.inspect.SnapshotDTO;
import sysmem.core.memory.handle.HandleIssuer;
import sysmem.core.memory.heaps.HeapRegistry;
import sysmem.core.negotiation.choice.Board;
import sysmem.core.negotiation.layout.BuiltInFormats;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.policy.BoardPolicy;
import sysmem.core.runtime.time.LeakDetector;
import sysmem.core.runtime.time.Scheduler;
import sysmem.core.tree.NodeControl;
import sysmem.core.tree.TokenTree;
import sysmem.core.tree.TreeServices;
import sysmem.core.tree.facade.ClientAllocator;
import sysmem.core.view.descriptor.ClientDescriptors;
import sysmem.core.view.region.ReservedSpace;
import sysmem.core.view.report.Inventory;
import sysmem.core.view.vulkan.BoardMemoryModel;
import sysmem.support.linux.Platform;

/** The whole allocator as a plain object, without OSGi. */
public final class Engine {
  private final HeapRegistry heaps;
  private final TreeServices services;
  private final Inventory inventory = new Inventory();
  private final long pageSizeBytes = Platform.pageSizeBytes();
  private volatile List<FormatLayout> layouts = BuiltInFormats.LAYOUTS;
  private volatile List<FormatCosts> vendorCosts = List.of();
  private volatile boolean stopped;

  /** Starts with no heaps; {@code obstacles} tells what is known of why heaps are absent. */
  public Engine(BoardPolicy policy, Scheduler scheduler, Supplier<List<String>> obstacles) {
    heaps = new HeapRegistry(policy, scheduler, obstacles);
    services =
        new TreeServices(
            this::board,
            heaps,
            scheduler,
            new HandleIssuer(new LeakDetector(scheduler), heaps::policy, heaps.journal()),
            inventory::biggestHolders,
            inventory::remove);
  }

  /** Returns where heaps are added and withdrawn. */
  public HeapRegistry heaps() {
    return heaps;
  }

  /** Replaces the vendors' layouts, best ranked first. */
  public void setVendorLayouts(List<FormatLayout> ranked) {
    layouts = Stream.concat(BuiltInFormats.LAYOUTS.stream(), ranked.stream()).toList();
  }

  /** Replaces the vendors' costs, best ranked first. */
  public void setVendorCosts(List<FormatCosts> ranked) {
    vendorCosts = List.copyOf(ranked);
  }

  /** Returns services that act for the client. */
  public ClientServices servicesFor(Client client) {
    if (!client.tryOwn(inventory::revoke)) {
      inventory.revoke(client);
    }
    HandleIssuer issuer = services.issuer();
    var allocator = new ClientAllocator(() -> beginCollection(client), client, issuer);
    return new ClientServices(
        allocator,
        new ClientDescriptors(client, issuer, heaps, inventory),
        sizeBytes -> ReservedSpace.reserve(sizeBytes, client, issuer),
        () -> new BoardMemoryModel(board(), heaps::describe, allocator));
  }

  /** Returns the service that reports on this engine. */
  public Inspector inspector() {
    return new Inspector() {
      @Override
      public List<HeapDTO> heaps() {
        return heaps.describe();
      }

      @Override
      public SnapshotDTO snapshot() {
        return inventory.snapshot(heaps);
      }

      @Override
      public DryRun dryRun() {
        var twin = new Engine(heaps.policy().forDryRun(), heaps.scheduler(), List::of);
        twin.layouts = layouts;
        twin.vendorCosts = vendorCosts;
        return new DryRunEngine(twin, heaps.dryRunHeaps());
      }
    };
  }

  /**
   * Fails every collection, and any that is begun later. Handles and mappings stay valid until they
   * are closed.
   */
  public void stop() {
    stopped = true;
    inventory.failAll(Engine::hasStopped);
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
    if (stopped) {
      tree.fail(hasStopped());
    }
    return root;
  }

  private static SysmemException hasStopped() {
    return new SysmemException(Status.PEER_CLOSED, "the allocator has stopped");
  }

  private Board board() {
    BoardPolicy policy = heaps.policy();
    var costs = new ArrayList<>(List.of(policy.costs()));
    costs.addAll(vendorCosts);
    costs.add(BuiltInFormats.COSTS);
    return new Board(heaps.choices(), policy.heapPreference(), layouts, costs, pageSizeBytes);
  }
}
