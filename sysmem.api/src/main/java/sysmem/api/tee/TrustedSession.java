package sysmem.api.tee;

import org.osgi.annotation.versioning.ProviderType;
import sysmem.api.Right;
import sysmem.api.SysmemException;

/** A session with a trusted app. It is also closed if its owner stops or drops it. */
@ProviderType
public interface TrustedSession extends AutoCloseable {
  /**
   * Runs a command with up to four parameters, and waits for as long as the app takes. Its buffers
   * stay allocated until then, even if their handles are closed or their owner stops.
   *
   * @throws SysmemException {@code PEER_CLOSED} if the app has panicked, after which only a new
   *     session will do; {@code NOT_SUPPORTED} for a buffer that is not from the TEE's own heap;
   *     {@code ACCESS_DENIED} if a handle lacks {@link Right#TRANSFER}, or a right that its
   *     direction needs. What the app itself returns is in the reply
   */
  TeeReply invoke(int command, TeeParameter... parameters);

  /** Ends the session, once any command has returned. Does nothing if already closed. */
  @Override
  void close();
}
