package sysmem.streams;

import java.nio.file.Path;
import org.osgi.annotation.versioning.ProviderType;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;

/**
 * A bundle-scoped service that makes the two ends of a frame stream. They take their memory in the
 * name of the bundle that has got the service, and outlive an update of the allocator. They are
 * closed when the bundle stops or ungets the service.
 *
 * <p>Both ends are thread-safe. Only a call that takes a timeout waits, and with a timeout of zero
 * it does not.
 */
@ProviderType
public interface Streams {
  /**
   * Listens for consumers.
   *
   * @throws SysmemException {@code ALREADY_EXISTS} if another producer listens there
   */
  FrameProducer produce(Path socket, FrameProducer.Option... options);

  /**
   * Connects to a producer, as soon as there is one.
   *
   * @param constraints what the consumer needs. The stream makes them elastic. Their camping count
   *     is where it starts, and should be one more than the frames that it holds
   */
  FrameConsumer consume(Path socket, Constraints constraints, FrameConsumer.Option... options);
}
