package sysmem.api;

import java.util.OptionalLong;
import org.osgi.annotation.versioning.ProviderType;

/**
 * A promise that a buffer stays where a device was told it is. Only {@link #close} ends it: if the
 * owner stops or drops it first, the device may still be running, so the memory is kept and the
 * holder is reported.
 */
@ProviderType
public interface Pin extends AutoCloseable {
  /**
   * Returns where the buffer starts, if it is contiguous and its heap knows. A dma-buf has no
   * address; {@linkplain BufferHandle#export export} it for its device instead.
   */
  OptionalLong physicalAddress();

  /** Declares that no device uses the buffer any more. Does nothing if already closed. */
  @Override
  void close();
}
