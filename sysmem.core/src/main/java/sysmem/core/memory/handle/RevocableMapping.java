package sysmem.core.memory.handle;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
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
import sysmem.core.runtime.journal.Origin;

/**
 * The default mapping: a view in a shared arena of ours, which we can therefore close when its
 * owner stops.
 */
final class RevocableMapping implements Mapping {
  private static final Logger LOG = LoggerFactory.getLogger(RevocableMapping.class);

  private final Arena arena = Arena.ofShared();
  private final Buffer buffer;
  private final MemorySegment segment;
  private final MemorySegment readOnly;

  RevocableMapping(Window window, Client owner, boolean writable, Origin origin) {
    buffer = window.buffer();
    var opened = new CompletableFuture<Void>();
    segment =
        new View(window, writable, origin) {
          @Override
          protected void ownerStopped(Client stopped) {
            // Closing the arena in the middle of opening would release a buffer that is still being
            // synced.
            var _ = opened.thenRun(() -> revoke(stopped));
          }
        }.openIn(arena, owner);
    readOnly = segment.asReadOnly();
    opened.complete(null);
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
    try {
      arena.close();
    } catch (IllegalStateException e) {
      if (arena.scope().isAlive()) {
        throw new SysmemException(
            Status.BAD_STATE,
            buffer + " cannot be unmapped while a native call or a channel is using it",
            e);
      }
    }
  }

  private void revoke(Client stopped) {
    try {
      close();
    } catch (SysmemException e) {
      LOG.warn(
          "{} has stopped, but {}; the memory is kept until that mapping is closed",
          stopped,
          e.getMessage());
    }
  }
}
