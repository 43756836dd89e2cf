package sysmem.core.view.region;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.ref.Cleaner;
import java.lang.ref.WeakReference;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.region.AddressRegion;
import sysmem.api.region.AddressSpace;
import sysmem.core.memory.handle.HandleIssuer;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.client.OwnedResource;
import sysmem.core.runtime.foreign.CallScope;
import sysmem.core.runtime.journal.Origin;
import sysmem.core.runtime.time.LeakDetector;
import sysmem.core.runtime.time.Retry;
import sysmem.support.internal.time.Scheduler;
import sysmem.support.linux.Reservation;
import sysmem.support.linux.Segments;

/**
 * A reservation, its mappings and its views. Its lock guards its regions too.
 *
 * <p>The JVM is safe because of two rules. A view is made only over pages that are mapped and allow
 * it. And all views share one arena, which is closed before any page loses either; one arena, so
 * that a refused close has changed nothing.
 *
 * <p>Only the client, its regions and its views refer to this object, so that dropping them all can
 * be noticed.
 */
public final class ReservedSpace implements AddressSpace {
  private static final Logger LOG = LoggerFactory.getLogger(ReservedSpace.class);

  /** What has to be given back, even when the space itself has been collected. */
  private static final class Remains implements OwnedResource {
    final Reservation reservation;
    final Mappings mappings;
    final long sizeBytes;
    final Client owner;
    final Scheduler scheduler;
    final WeakReference<ReservedSpace> space;
    volatile boolean open = true;

    Remains(ReservedSpace space, long sizeBytes, Client owner, Scheduler scheduler) {
      this.sizeBytes = sizeBytes;
      this.owner = owner;
      this.scheduler = scheduler;
      this.space = new WeakReference<>(space);
      mappings = new Mappings(sizeBytes, owner.mappings());
      owner.addresses().take(sizeBytes);
      try {
        reservation = owner.mappings().takeFor(() -> new Reservation(sizeBytes));
      } catch (RuntimeException e) {
        owner.addresses().giveBack(sizeBytes);
        throw e;
      }
    }

    /** Gives the addresses back. The caller releases the result once it has let go of the lock. */
    List<Mappings.Source> unmapAll() {
      open = false;
      var finished = new ArrayList<Mappings.Source>();
      mappings.change(
          0,
          sizeBytes,
          false,
          () -> {
            reservation.close();
            finished.addAll(mappings.remove(0, sizeBytes));
          });
      owner.mappings().giveBack(1);
      owner.addresses().giveBack(sizeBytes);
      return finished;
    }

    @Override
    public void ownerStopped(Client stopped) {
      if (!Retry.untilItWorks(scheduler, this::tryClose)) {
        LOG.warn(
            "{} has stopped while a native call or a channel uses its address space; the buffers"
                + " are kept until that returns",
            stopped);
      }
    }

    private boolean tryClose() {
      ReservedSpace reachable = space.get();
      try {
        if (reachable != null) {
          reachable.close();
        }
        return true;
      } catch (SysmemException _) {
        return false;
      }
    }
  }

  final HandleIssuer issuer;
  final Reservation reservation;
  final Mappings mappings;
  final long address;
  final Client owner;
  private final Remains remains;
  private final Region root;
  private final Cleaner.Cleanable watch;
  private @Nullable Arena views;

  private ReservedSpace(long sizeBytes, Client owner, HandleIssuer issuer) {
    this.issuer = issuer;
    this.owner = owner;
    var left = new Remains(this, sizeBytes, owner, issuer.leakDetector().scheduler());
    remains = left;
    reservation = left.reservation;
    mappings = left.mappings;
    address = reservation.segment().address();
    root = new Region(this, null, 0, sizeBytes, EnumSet.allOf(AddressRegion.Option.class));
    Origin origin = issuer.origin();
    watch =
        issuer
            .leakDetector()
            .watch(
                this,
                () -> left.open,
                () ->
                    CallScope.run(
                        () -> {
                          issuer
                              .journal()
                              .dropped(
                                  owner,
                                  "reserved address space of " + sizeBytes + " bytes",
                                  origin);
                          letGo(left.unmapAll());
                          owner.disown(left);
                        }));
  }

  /** Reserves a space for a client. */
  public static AddressSpace reserve(long sizeBytes, Client owner, HandleIssuer issuer) {
    Region.requirePages(0, sizeBytes);
    var space = new ReservedSpace(sizeBytes, owner, issuer);
    try {
      owner.own(space.remains);
    } catch (SysmemException e) {
      space.close();
      throw e;
    }
    return space;
  }

  @Override
  public AddressRegion root() {
    return root;
  }

  @Override
  public void close() {
    List<Mappings.Source> finished;
    synchronized (this) {
      if (root.isDestroyed()) {
        return;
      }
      closeViews();
      root.markDestroyed();
      finished = remains.unmapAll();
    }
    watch.clean();
    owner.disown(remains);
    release(finished);
  }

  @SuppressWarnings("MustBeClosedChecker") // closeViews does
  MemorySegment view(long start, long sizeBytes, boolean writable) {
    if (views == null) {
      views = Arena.ofShared();
      // From here on, whatever can reach a view can reach this space.
      var _ = Segments.view(MemorySegment.NULL, views, LeakDetector.keeping(this, () -> {}));
    }
    MemorySegment view = Segments.view(reservation.segment().asSlice(start, sizeBytes), views);
    return writable ? view : view.asReadOnly();
  }

  void closeViews() {
    try {
      if (views != null) {
        views.close();
      }
    } catch (IllegalStateException e) {
      throw new SysmemException(
          Status.BAD_STATE, "a native call or a channel is using a view of the address space", e);
    }
    views = null;
  }

  /** Unmaps a range. The caller releases the result once it has let go of the lock. */
  List<Mappings.Source> clear(long start, long end) {
    var finished = new ArrayList<Mappings.Source>();
    mappings.change(
        start,
        end,
        false,
        () -> {
          closeViews();
          reservation.clear(start, end - start);
          finished.addAll(mappings.remove(start, end));
        });
    return finished;
  }

  void release(List<Mappings.Source> finished) {
    CallScope.run(owner.recipient(), () -> letGo(finished));
  }

  private static void letGo(List<Mappings.Source> finished) {
    for (Mappings.Source source : finished) {
      source.hold.buffer.endCpuAccess(source.direction());
      source.hold.release();
    }
  }
}
