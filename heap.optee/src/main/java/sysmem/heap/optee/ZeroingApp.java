package sysmem.heap.optee;

import java.util.List;
import java.util.OptionalInt;
import java.util.UUID;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.heap.Block;
import sysmem.api.tee.TeeParameter;
import sysmem.support.linux.Descriptor;
import sysmem.support.tee.TeeResults;
import sysmem.support.tee.TeeTransport;

/**
 * Our session with the trusted app in the folder {@code app}. It is opened when first needed, as
 * tee-supplicant may start after us.
 */
final class ZeroingApp implements AutoCloseable {
  private static final UUID APP = UUID.fromString("7b1f4c52-9a0e-4d36-8c57-3e5a2d61b9f0");
  private static final String NAME = "the zeroing app " + APP;
  private static final int ZERO = 0;

  /** OP-TEE has too few page tables to map a 4K frame into an app at once. */
  private static final long PIECE_BYTES = 1 << 20;

  private final TeeTransport tee;
  private OptionalInt session = OptionalInt.empty();
  private boolean closed;

  ZeroingApp(TeeTransport tee) {
    this.tee = tee;
  }

  /**
   * Zeroes a secure dma-buf, or throws {@code UNAVAILABLE}. After any failure the next call has a
   * new session.
   */
  synchronized void zero(Block block) {
    if (closed) {
      throw new SysmemException(Status.UNAVAILABLE, "the heap has been stopped");
    }
    try {
      if (session.isEmpty()) {
        session = OptionalInt.of(tee.openSession(APP, NAME));
      }
      int result = invoke(block);
      if (result != 0) {
        throw new SysmemException(
            Status.INTERNAL, NAME + " answers " + TeeResults.describe(result));
      }
    } catch (SysmemException e) {
      endSession();
      throw new SysmemException(
          Status.UNAVAILABLE,
          "a buffer that may hold old video cannot be zeroed: " + e.getMessage(),
          e);
    }
  }

  private int invoke(Block block) {
    TeeTransport.Shared shared = tee.register(block.file().orElseThrow().descriptor());
    try (var _ = Descriptor.adopt(shared.descriptor(), "a buffer that the TEE knows")) {
      int result = 0;
      for (long offset = 0; result == 0 && offset < block.sizeBytes(); offset += PIECE_BYTES) {
        var piece =
            TeeTransport.Slot.memory(
                TeeParameter.Direction.OUTPUT,
                shared.id(),
                offset,
                Math.min(PIECE_BYTES, block.sizeBytes() - offset));
        result = tee.invoke(session.orElseThrow(), ZERO, List.of(piece)).result();
      }
      return result;
    }
  }

  private void endSession() {
    OptionalInt ended = session;
    session = OptionalInt.empty();
    ended.ifPresent(tee::closeSession);
  }

  @Override
  public synchronized void close() {
    closed = true;
    endSession();
  }
}
