package sysmem.core.memory.handle;

import static java.util.Objects.requireNonNull;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.ref.Cleaner;
import java.lang.ref.Reference;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import sysmem.api.BufferHandle;
import sysmem.api.CpuAccess;
import sysmem.api.Mapping;
import sysmem.api.OpenDescriptor;
import sysmem.api.Pin;
import sysmem.api.RangeOp;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.inspect.HoldDTO;
import sysmem.core.memory.allocation.Buffer;
import sysmem.core.memory.allocation.Hold;
import sysmem.core.memory.allocation.PageRetention;
import sysmem.core.memory.allocation.Window;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.client.ClientStage;
import sysmem.core.runtime.journal.Origin;

/**
 * A handle as its client holds it. Only the client refers to this object, so that dropping it can
 * be noticed.
 */
public final class Handle implements BufferHandle {

  private static final class HandleHold extends Hold implements Runnable {
    private final HandleIssuer issuer;

    HandleHold(Window window, Origin origin, HandleIssuer issuer) {
      super(window, HoldDTO.Kind.HANDLE, origin);
      this.issuer = issuer;
    }

    /** The handle has been dropped, or closed. */
    @Override
    public void run() {
      if (isHeld()) {
        issuer
            .leakDetector()
            .scheduler()
            .execute(
                () -> {
                  reportDropped(issuer.journal());
                  release();
                });
      }
    }

    @Override
    protected void ownerStopped(Client stopped) {
      releaseIfOwnedBy(stopped);
    }
  }

  private final Hold hold;
  private final Window window;
  private final Rights rights;
  private final HandleIssuer issuer;
  private final Cleaner.Cleanable watch;
  private final Object participant;

  /** The locks made through this handle, which go with it to an adopter. Guarded by this. */
  private long lockCount;

  /** The callbacks of its stage, which only this keeps alive. */
  @SuppressWarnings("UnusedVariable")
  private volatile ClientStage.@Nullable Anchor anchor;

  /** Adds a reference to a buffer, or throws {@code BAD_STATE} if it or the owner has gone. */
  public Handle(Window window, Rights rights, Client owner, HandleIssuer issuer) {
    this(window, rights, owner, issuer, issuer.origin(), new Object());
  }

  Handle(
      Window window,
      Rights rights,
      Client owner,
      HandleIssuer issuer,
      Origin origin,
      Object participant) {
    this.participant = participant;
    var handleHold = new HandleHold(window, origin, issuer);
    handleHold.acquire(owner);
    this.hold = handleHold;
    this.window = window;
    this.rights = rights;
    this.issuer = issuer;
    watch = issuer.leakDetector().watch(this, handleHold);
  }

  /** Returns the rights that a use by the CPU needs. */
  static Right[] rightsFor(CpuAccess.Direction direction) {
    return switch (direction) {
      case READ -> new Right[] {Right.READ};
      case WRITE -> new Right[] {Right.WRITE};
      case READ_WRITE -> new Right[] {Right.READ, Right.WRITE};
    };
  }

  @Override
  public long id() {
    return window.buffer().request().bufferId();
  }

  @Override
  public long offsetBytes() {
    return window.offsetBytes();
  }

  @Override
  public long sizeBytes() {
    return window.sizeBytes();
  }

  @Override
  public Set<Right> rights() {
    return rights;
  }

  @Override
  public BufferHandle duplicate(Set<Right> mask) {
    return use(
        owner ->
            new Handle(
                window,
                rights.narrow(Rights.of(mask)),
                owner,
                issuer,
                issuer.origin(),
                participant),
        Right.DUPLICATE);
  }

  @Override
  public BufferHandle slice(long offsetBytes, long sizeBytes) {
    return use(
        owner -> {
          if (window.buffer().pages().isDiscardable()) {
            throw new SysmemException(
                Status.NOT_SUPPORTED, window.buffer() + " is discardable, so it cannot be sliced");
          }
          if (sizeBytes == 0) {
            throw new SysmemException(Status.INVALID_ARGS, "a slice cannot be empty");
          }
          return new Handle(
              window.part(offsetBytes, sizeBytes).requirePages(),
              rights,
              owner,
              issuer,
              issuer.origin(),
              participant);
        },
        Right.DUPLICATE);
  }

  @Override
  public Mapping map() {
    return mapRevocably(RevocableMapping.newArena());
  }

  Mapping mapRevocably(Arena shared) {
    return use(
        owner -> new RevocableMapping(shared, window, owner, rights.contains(Right.WRITE), issuer),
        Right.MAP,
        Right.READ);
  }

  @Override
  public MemorySegment map(Arena arena) {
    requireNonNull(arena);
    return use(
        owner ->
            new View(window, rights.contains(Right.WRITE), issuer.origin()).openIn(arena, owner),
        Right.MAP,
        Right.READ);
  }

  @Override
  public CpuAccess beginCpuAccess(CpuAccess.Direction direction) {
    return use(_ -> new AccessScope(window, direction), rightsFor(direction));
  }

  @Override
  public void read(long offsetBytes, MemorySegment destination) {
    run(
        () ->
            RangeOps.access(
                window.part(offsetBytes, destination.byteSize()),
                CpuAccess.Direction.READ,
                destination::copyFrom),
        Right.READ);
  }

  /**
   * Also invalidates, since a write to part of a cache line would otherwise put its stale rest
   * back.
   */
  @Override
  public void write(long offsetBytes, MemorySegment source) {
    run(
        () ->
            RangeOps.access(
                window.part(offsetBytes, source.byteSize()),
                CpuAccess.Direction.READ_WRITE,
                memory -> memory.copyFrom(source)),
        Right.WRITE);
  }

  @Override
  public void apply(RangeOp op, long offsetBytes, long sizeBytes) {
    run(
        () -> RangeOps.apply(op, window.part(offsetBytes, sizeBytes)),
        op.right().stream().toArray(Right[]::new));
  }

  @Override
  public long committedBytes() {
    return use(_ -> RangeOps.committedBytes(window));
  }

  @Override
  public boolean lock() {
    return use(owner -> lock(owner, true), rightToLock());
  }

  @Override
  public void tryLock() {
    var _ = use(owner -> lock(owner, false), rightToLock());
  }

  @Override
  public void unlock() {
    run(
        () -> {
          window.buffer().pages().unlock(lockOwner(hold.owner()));
          countLocks(-1);
        },
        rightToLock());
  }

  private boolean lock(Client owner, boolean evenIfLost) {
    boolean lost = window.buffer().pages().lock(lockOwner(owner), evenIfLost);
    countLocks(1);
    if (!hold.isHeld() || owner.hasStopped()) {
      window.buffer().dropLocksUnlessHeldBy(owner);
    }
    return lost;
  }

  private synchronized long countLocks(int change) {
    lockCount = Math.max(0, lockCount + change);
    return lockCount;
  }

  private PageRetention.LockOwner lockOwner(Client owner) {
    return new PageRetention.LockOwner(owner, participant);
  }

  @Override
  public void setPriority(double priority) {
    run(() -> window.buffer().pages().setPriority(priority), rightToLock());
  }

  @Override
  public Pin pin() {
    return use(owner -> new DevicePin(window, owner, issuer), Right.MAP);
  }

  @Override
  public OpenDescriptor export() {
    return use(
        owner -> issuer.export(window, rights.contains(Right.WRITE), owner),
        Right.TRANSFER,
        Right.MAP,
        Right.READ);
  }

  /** Returns this handle's window, once it has acquired a new hold on the buffer for a client. */
  public Window lend(Hold newHold, Client holder, Right... needed) {
    return use(
        _ -> {
          newHold.acquire(holder);
          return window;
        },
        needed);
  }

  @Override
  public boolean isWeak() {
    return window.weak();
  }

  @Override
  public CompletionStage<Void> whenCloseRequested() {
    if (!window.weak()) {
      throw new SysmemException(
          Status.BAD_STATE, "this " + hold + " is strong, so nobody will ask for it back");
    }
    return window
        .buffer()
        .weakHolders()
        .whenAsked(hold, new ClientStage.Source(kept -> anchor = kept, issuer.leakDetector()));
  }

  /** Returns its part of the buffer, without a reference to it. */
  public Window window() {
    return window;
  }

  /** Returns the buffer, without a reference to it. */
  public Buffer buffer() {
    return window.buffer();
  }

  HandleIssuer issuer() {
    return issuer;
  }

  /** Makes another client the owner. */
  public void transferTo(Client adopter) {
    run(
        () -> {
          issuer.requireMayUse(window.buffer(), adopter);
          Client former = hold.owner();
          hold.transferTo(adopter);
          window.buffer().pages().moveLocks(lockOwner(former), lockOwner(adopter), countLocks(0));
          window.buffer().dropLocksUnlessHeldBy(former);
          window.buffer().dropLocksUnlessHeldBy(adopter);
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
    hold.asOwner(hold::release);
    watch.clean();
  }

  /** Either of reading and writing will do. */
  private Right rightToLock() {
    return rights.contains(Right.WRITE) ? Right.WRITE : Right.READ;
  }

  private void run(Runnable operation, Right... needed) {
    var _ =
        use(
            owner -> {
              operation.run();
              return owner;
            },
            needed);
  }

  /** Holds the buffer during the operation, as another thread may close this handle meanwhile. */
  private <T> T use(Function<Client, T> operation, Right... needed) {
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
    if (!hold.buffer.tryRetain()) {
      throw hold.closed();
    }
    try {
      return operation.apply(owner);
    } finally {
      hold.buffer.release();
      // The caller may have dropped the handle already; it must not be reaped in mid-call.
      Reference.reachabilityFence(this);
    }
  }

  @Override
  public String toString() {
    return "handle to " + hold.buffer + " with " + rights;
  }
}
