package sysmem.api.descriptor;

import java.time.Duration;
import org.osgi.annotation.versioning.ProviderType;
import sysmem.api.SysmemException;

/** A listening Unix socket. It is closed if its owner stops. */
@ProviderType
public interface DescriptorListener extends AutoCloseable {
  /**
   * Waits for a connection. Closing the listener ends the wait; an interrupt does not.
   *
   * @throws SysmemException {@code TIMED_OUT}; or {@code BAD_STATE} if the listener is closed
   */
  DescriptorSocket accept(Duration timeout);

  /** Stops listening, and deletes the socket file. */
  @Override
  void close();
}
