package sysmem.api;

import org.osgi.annotation.versioning.ProviderType;

/**
 * A file descriptor that the holder must close. It is close-on-exec, and is also closed if its
 * owner stops or drops it.
 */
@ProviderType
public interface OpenDescriptor extends AutoCloseable {
  /**
   * Returns the number, for native code. Do not close it there.
   *
   * @throws SysmemException {@code BAD_STATE} once it is closed
   */
  int number();

  /**
   * Gives the number up, for a call that takes it over as Vulkan's import does. This object is then
   * closed, and the descriptor is the caller's to close. Its buffer stays allocated until then.
   *
   * @throws SysmemException {@code BAD_STATE} once it is closed
   * @since 1.1
   */
  int detach();

  /** Closes the descriptor. Does nothing if already closed. */
  @Override
  void close();
}
