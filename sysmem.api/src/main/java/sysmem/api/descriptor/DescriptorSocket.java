package sysmem.api.descriptor;

import java.time.Duration;
import org.osgi.annotation.versioning.ProviderType;
import sysmem.api.OpenDescriptor;
import sysmem.api.Status;
import sysmem.api.SysmemException;

/**
 * A connected Unix stream socket. Each descriptor travels as {@code SCM_RIGHTS} with one byte of
 * data, whose value means nothing, so the peer can be written in any language. It is closed if its
 * owner stops.
 *
 * <p>Both calls throw {@link Status#TIMED_OUT}, {@link Status#PEER_CLOSED} if the other end has
 * gone, and {@link Status#BAD_STATE} if this end is closed. Closing ends a wait; an interrupt does
 * not.
 */
@ProviderType
public interface DescriptorSocket extends AutoCloseable {
  /**
   * Sends a copy of a descriptor, which stays the caller's. The timeout matters only if the peer
   * has stopped reading.
   */
  void send(OpenDescriptor descriptor, Duration timeout);

  /**
   * Waits for the next descriptor.
   *
   * @throws SysmemException {@code INVALID_ARGS} if a byte came with none or with several, which
   *     are then closed
   */
  OpenDescriptor receive(Duration timeout);

  /** Closes this end. Does nothing if already closed. */
  @Override
  void close();
}
