package sysmem.core.view.region;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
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
import sysmem.core.runtime.client.Possession;
import sysmem.support.linux.Reservation;
import sysmem.support.linux.Segments;

/**
 * A reservation, its mappings and its views. Its lock guards its regions too.
 *
 * <p>The JVM is safe because of two rules. A view is made only over pages that are mapped and allow
 * it. And all views share one arena, which is closed before any page loses either; one arena, so
 * that a refused close has changed nothing.
 */
public final class ReservedSpace implements AddressSpace, Possession {
  private static final Logger LOG = LoggerFactory.getLogger(ReservedSpace.class);

  final HandleIssuer issuer;
  final Reservation reservation;
  final Mappings mappings = new Mappings();
  final long address;
  final Client owner;
  private final Region root;
  private @Nullable Arena views;

  private ReservedSpace(long sizeBytes, Client owner, HandleIssuer issuer) {
    this.issuer = issuer;
    this.owner = owner;
    reservation = new Reservation(sizeBytes);
    address = reservation.segment().address();
    root = new Region(this, null, 0, sizeBytes, EnumSet.allOf(AddressRegion.Option.class));
  }

  /** Reserves a space for a client. */
  public static AddressSpace reserve(long sizeBytes, Client owner, HandleIssuer issuer) {
    Region.requirePages(0, sizeBytes);
    var space = new ReservedSpace(sizeBytes, owner, issuer);
    try {
      owner.own(space);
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
      reservation.close();
      root.markDestroyed();
      finished = mappings.remove(0, root.sizeBytes());
    }
    owner.disown(this);
    release(finished);
  }

  @Override
  public void ownerStopped(Client stopped) {
    try {
      close();
    } catch (SysmemException e) {
      LOG.warn(
          "{} has stopped, but {}; its buffers are kept until that address space is closed",
          stopped,
          e.getMessage());
    }
  }

  @SuppressWarnings("MustBeClosedChecker") // closeViews does
  MemorySegment view(long start, long sizeBytes, boolean writable) {
    if (views == null) {
      views = Arena.ofShared();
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
    closeViews();
    reservation.clear(start, end - start);
    return mappings.remove(start, end);
  }

  static void release(List<Mappings.Source> finished) {
    for (Mappings.Source source : finished) {
      source.hold.buffer.endCpuAccess(source.direction());
      source.hold.release();
    }
  }
}
