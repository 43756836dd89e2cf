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

  /** Closes the descriptor. Does nothing if already closed. */
  @Override
  void close();
}
