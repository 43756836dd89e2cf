package sysmem.api;

import java.lang.foreign.MemorySegment;
import org.osgi.annotation.versioning.ProviderType;

/** A buffer in the CPU's view. It keeps the memory until it is closed or its owner stops. */
@ProviderType
public interface Mapping extends AutoCloseable {
  /**
   * Returns the buffer's bytes. Access throws {@link IllegalStateException} once the mapping has
   * gone.
   */
  MemorySegment segment();

  /**
   * Unmaps the buffer. Does nothing if already unmapped.
   *
   * @throws SysmemException {@code BAD_STATE} while a native call or a channel is using the
   *     segment; nothing changes
   */
  @Override
  void close();
}
