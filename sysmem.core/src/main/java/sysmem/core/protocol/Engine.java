package sysmem.core.protocol;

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
import sysmem.core.board.BoardPolicy;
import sysmem.core.choice.Board;
import sysmem.core.client.Client;
import sysmem.core.descriptor.ClientDescriptors;
import sysmem.core.handle.Issuer;
import sysmem.core.heaps.HeapRegistry;
import sysmem.core.inventory.Inventory;
import sysmem.core.layout.BuiltInFormats;
import sysmem.core.region.Space;
import sysmem.core.time.Reaper;
import sysmem.core.time.Scheduler;
import sysmem.core.tree.NodeControl;
import sysmem.core.tree.Surroundings;
import sysmem.core.tree.TokenTree;
import sysmem.core.vulkan.Model;
import sysmem.support.linux.Platform;

/** The whole allocator as a plain object, without OSGi. */
public final class Engine {
  private final HeapRegistry heaps;
  private final Surroundings surroundings;
  private final Inventory inventory = new Inventory();
  private final long pageSizeBytes = Platform.pageSizeBytes();
  private volatile List<FormatLayout> layouts = BuiltInFormats.LAYOUTS;
  private volatile List<FormatCosts> vendorCosts = List.of();
  private volatile boolean stopped;

  /** Starts with no heaps; {@code obstacles} tells what is known of why heaps are absent. */
  public Engine(BoardPolicy policy, Scheduler scheduler, Supplier<List<String>> obstacles) {
    heaps = new HeapRegistry(policy, scheduler, obstacles);
    surroundings =
        new Surroundings(
            this::board,
            heaps,
            scheduler,
            new Issuer(new Reaper(scheduler), heaps::policy, heaps.journal()),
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
    Issuer issuer = surroundings.issuer();
    var allocator = new ClientAllocator(this, client, issuer);
    return new ClientServices(
        allocator,
        new ClientDescriptors(client, issuer, heaps, inventory),
        sizeBytes -> Space.reserve(sizeBytes, client, issuer),
        () -> new Model(board(), heaps::describe, allocator));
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
        return new Rehearsal(twin, heaps.standIns());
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

  NodeControl beginCollection(Client initiator) {
    var tree = new TokenTree(inventory.newId(), initiator, surroundings);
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
