package sysmem.api;

import java.lang.foreign.MemorySegment;
import java.util.function.Consumer;
import org.osgi.annotation.versioning.ProviderType;

/**
 * A buffer in the CPU's view. It keeps the memory until it is closed, its owner stops, or nothing
 * refers to it or its segment any more.
 */
@ProviderType
public interface Mapping extends AutoCloseable {
  /**
   * Returns the buffer's bytes. Access throws {@link IllegalStateException} once the mapping has
   * gone.
   */
  MemorySegment segment();

  /**
   * Uses the bytes within a bracket of cache maintenance, which ends however the action does. This
   * is the way to use a buffer that devices use too. For {@code READ} the segment is read-only.
   *
   * @throws SysmemException {@code ACCESS_DENIED} for writing to a read-only mapping; {@code
   *     BAD_STATE} once it has gone
   */
  void access(CpuAccess.Direction direction, Consumer<MemorySegment> action);

  /**
   * Unmaps the buffer. Does nothing if already unmapped.
   *
   * @throws SysmemException {@code BAD_STATE} while a native call or a channel is using the
   *     segment; nothing changes
   */
  @Override
  void close();
}
