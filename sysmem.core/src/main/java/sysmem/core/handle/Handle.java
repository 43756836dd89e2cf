package sysmem.core.handle;

import static java.util.Objects.requireNonNull;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.ref.Cleaner;
import java.lang.ref.Reference;
import java.util.Collections;
import java.util.EnumSet;
import java.util.Set;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.BufferHandle;
import sysmem.api.CpuAccess;
import sysmem.api.Mapping;
import sysmem.api.Pin;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.core.allocation.Buffer;
import sysmem.core.client.Client;
import sysmem.core.time.Reaper;

/**
 * A handle as its client holds it. Only the client refers to this object, so that dropping it can
 * be noticed.
 */
public final class Handle implements BufferHandle {
  private static final Logger LOG = LoggerFactory.getLogger(Handle.class);

  private static final class HandleHold extends Hold {
    HandleHold(Buffer buffer, Client owner) {
      super(buffer, owner);
    }

    @Override
    public void ownerStopped(Client owner) {
      releaseIfOwnedBy(owner);
    }

    void dropped() {
      ifHeld(owner -> LOG.warn("{} dropped a handle to {} without closing it", owner, buffer));
      release();
    }
  }

  private final Hold hold;
  private final Set<Right> rights;
  private final Reaper reaper;
  private final Cleaner.Cleanable watch;

  Handle(Buffer buffer, Set<Right> rights, Client owner, Reaper reaper) {
    var handleHold = new HandleHold(buffer, owner);
    handleHold.acquire();
    this.hold = handleHold;
    this.rights = rights;
    this.reaper = reaper;
    watch = reaper.watch(this, handleHold::isHeld, handleHold::dropped);
  }

  /** Returns the rights that are in both sets. */
  public static Set<Right> narrow(Set<Right> rights, Set<Right> mask) {
    if (mask.containsAll(rights)) {
      return rights;
    }
    var narrowed = EnumSet.noneOf(Right.class);
    rights.stream().filter(mask::contains).forEach(narrowed::add);
    return Collections.unmodifiableSet(narrowed);
  }

  @Override
  public long id() {
    return hold.buffer.request().bufferId();
  }

  @Override
  public long sizeBytes() {
    return hold.buffer.request().sizeBytes();
  }

  @Override
  public Set<Right> rights() {
    return rights;
  }

  @Override
  public BufferHandle duplicate(Set<Right> mask) {
    return use(
        owner -> new Handle(hold.buffer, narrow(rights, mask), owner, reaper), Right.DUPLICATE);
  }

  @Override
  public Mapping map() {
    return use(
        owner -> RevocableMapping.open(hold.buffer, owner, rights.contains(Right.WRITE)),
        Right.MAP,
        Right.READ);
  }

  @Override
  public MemorySegment map(Arena arena) {
    requireNonNull(arena);
    return use(
        owner -> new View(hold.buffer, owner, rights.contains(Right.WRITE)).openIn(arena),
        Right.MAP,
        Right.READ);
  }

  @Override
  public CpuAccess beginCpuAccess(CpuAccess.Direction direction) {
    return use(
        _ -> new AccessScope(hold.buffer, direction),
        switch (direction) {
          case READ -> new Right[] {Right.READ};
          case WRITE -> new Right[] {Right.WRITE};
          case READ_WRITE -> new Right[] {Right.READ, Right.WRITE};
        });
  }

  @Override
  public Pin pin() {
    return use(owner -> DevicePin.open(hold.buffer, owner), Right.MAP);
  }

  /** Tells whether the allocator with this reaper issued the handle. */
  public boolean isFrom(Reaper issuer) {
    return reaper.equals(issuer);
  }

  /** Makes another client the owner. */
  public void transferTo(Client adopter) {
    var _ =
        use(
            _ -> {
              hold.transferTo(adopter);
              return adopter;
            },
            Right.TRANSFER);
  }

  void closeIfOwnedBy(Client client) {
    hold.releaseIfOwnedBy(client);
    if (!hold.isHeld()) {
      watch.clean();
    }
  }

  @Override
  public void close() {
    hold.release();
    watch.clean();
  }

  private <T> T use(Function<Client, T> operation, Right... needed) {
    try {
      Client owner = hold.owner();
      for (Right right : needed) {
        if (!rights.contains(right)) {
          throw new SysmemException(
              Status.ACCESS_DENIED,
              "this needs the right "
                  + right
                  + ", but the handle to "
                  + hold.buffer
                  + " has only "
                  + rights);
        }
      }
      return operation.apply(owner);
    } finally {
      // The caller may have dropped the handle already; it must not be reaped in mid-call.
      Reference.reachabilityFence(this);
    }
  }

  @Override
  public String toString() {
    return "handle to " + hold.buffer + " with " + rights;
  }
}
