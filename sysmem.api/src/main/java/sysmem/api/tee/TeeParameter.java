package sysmem.api.tee;

import java.lang.foreign.MemorySegment;
import org.osgi.annotation.versioning.ProviderType;
import sysmem.api.BufferHandle;

/** One of a command's four parameters. An app checks the kind and the direction of each. */
@ProviderType
public sealed interface TeeParameter {
  /** Fills a place that the command does not use. */
  TeeParameter NONE = new None();

  /** Which way data goes, as the app sees it. */
  enum Direction {
    INPUT,
    OUTPUT,
    INOUT
  }

  /** Passes all of a buffer. */
  static TeeParameter buffer(Direction direction, BufferHandle handle) {
    return new Buffer(direction, handle, 0, handle.sizeBytes());
  }

  /** No parameter. */
  record None() implements TeeParameter {}

  /** Two 32-bit numbers. What the app makes of them is in the reply. */
  record Value(Direction direction, int a, int b) implements TeeParameter {}

  /** Ordinary memory, which is copied to the app before the call, and back after it. */
  record Bytes(Direction direction, MemorySegment memory) implements TeeParameter {}

  /** Part of a secure buffer, which is not copied. */
  record Buffer(Direction direction, BufferHandle handle, long offsetBytes, long sizeBytes)
      implements TeeParameter {}
}
