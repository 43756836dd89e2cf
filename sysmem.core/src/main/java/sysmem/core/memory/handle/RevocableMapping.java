package sysmem.core.memory.handle;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.ref.Cleaner;
import java.lang.ref.WeakReference;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.CpuAccess;
import sysmem.api.Mapping;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.core.memory.allocation.Buffer;
import sysmem.core.memory.allocation.Window;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.time.Retry;
import sysmem.support.internal.time.Scheduler;

/**
 * The default mapping: a view in a shared arena of ours, which we can therefore close when its
 * owner stops. We refer to that arena only weakly, so that we can tell when the client has dropped
 * the mapping and every segment of it.
 */
final class RevocableMapping implements Mapping {
  private static final Logger LOG = LoggerFactory.getLogger(RevocableMapping.class);

  private final Arena arena;
  private final Buffer buffer;
  private final MemorySegment segment;
  private final MemorySegment readOnly;

  private static final class RevocableView extends View implements Runnable {
    final CompletableFuture<Void> opened = new CompletableFuture<>();
    volatile Cleaner.Cleanable watch = () -> {};
    private final WeakReference<Arena> arena;
    private final HandleIssuer issuer;

    RevocableView(Window window, boolean writable, Arena arena, HandleIssuer issuer) {
      super(window, writable, issuer.origin());
      this.arena = new WeakReference<>(arena);
      this.issuer = issuer;
    }

    /** The arena has been dropped, or closed. */
    @Override
    public void run() {
      if (isHeld()) {
        scheduler()
            .execute(
                () -> {
                  reportDropped(issuer.journal());
                  unmapped();
                });
      }
    }

    private Scheduler scheduler() {
      return issuer.leakDetector().scheduler();
    }

    @Override
    void unmapped() {
      super.unmapped();
      watch.clean();
    }

    @Override
    protected void ownerStopped(Client stopped) {
      // Closing the arena in the middle of opening would release a buffer that is still being
      // synced.
      var _ =
          opened.thenRun(
              () -> {
                if (!Retry.untilItWorks(scheduler(), this::revoke)) {
                  LOG.warn(
                      "{} has stopped while a native call or a channel uses {}; the memory is kept"
                          + " until that returns",
                      stopped,
                      buffer);
                }
              });
    }

    private boolean revoke() {
      Arena reachable = arena.get();
      return reachable == null || tryClose(reachable);
    }
  }

  RevocableMapping(
      Arena arena, Window window, Client owner, boolean writable, HandleIssuer issuer) {
    this.arena = arena;
    buffer = window.buffer();
    var view = new RevocableView(window, writable, arena, issuer);
    segment = view.openIn(arena, owner);
    readOnly = segment.asReadOnly();
    view.watch = issuer.leakDetector().watch(arena, view);
    view.opened.complete(null);
  }

  @Override
  public MemorySegment segment() {
    return segment;
  }

  @Override
  public void access(CpuAccess.Direction direction, Consumer<MemorySegment> action) {
    if (direction != CpuAccess.Direction.READ && segment.isReadOnly()) {
      throw new SysmemException(
          Status.ACCESS_DENIED, "this mapping of " + buffer + " is read-only");
    }
    if (!segment.scope().isAlive() || !buffer.tryRetain()) {
      throw new SysmemException(
          Status.BAD_STATE, "this mapping of " + buffer + " is closed, or its owner has stopped");
    }
    try {
      buffer.pages().requireContents();
      buffer.lease().sync(true, direction);
      try {
        action.accept(direction == CpuAccess.Direction.READ ? readOnly : segment);
      } finally {
        buffer.lease().sync(false, direction);
      }
    } finally {
      buffer.release();
    }
  }

  @Override
  public void close() {
    if (!tryClose(arena)) {
      throw new SysmemException(
          Status.BAD_STATE,
          buffer + " cannot be unmapped while a native call or a channel is using it");
    }
  }

  private static boolean tryClose(Arena arena) {
    try {
      arena.close();
      return true;
    } catch (IllegalStateException _) {
      return !arena.scope().isAlive();
    }
  }

  @SuppressWarnings(
      "MustBeClosedChecker") // Its mappings close it, or the collector frees it if there are none.
  static Arena newArena() {
    return Arena.ofShared();
  }
}
