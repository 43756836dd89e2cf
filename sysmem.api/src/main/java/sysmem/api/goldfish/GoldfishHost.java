package sysmem.api.goldfish;

import java.lang.foreign.MemorySegment;
import java.util.Optional;
import org.osgi.annotation.versioning.ConsumerType;
import sysmem.api.image.PixelFormat;

/**
 * An emulator's renderer. Register one as a service; only the goldfish heaps call it, on any thread
 * and with arguments that they have checked. Resources must stay valid after the service is
 * unregistered.
 */
@ConsumerType
public interface GoldfishHost {
  /** A resource, with the operations that only the heaps may use. */
  @ConsumerType
  interface Resource extends HostResource {
    /** Returns the memory that the guest shares with the host, if the resource is host-visible. */
    Optional<MemorySegment> memory();

    /** Copies bytes in. */
    void upload(long offsetBytes, MemorySegment source);

    /** Copies bytes out. */
    void readBack(long offsetBytes, MemorySegment destination);

    /**
     * Copies the whole of another resource, which a predecessor of this host may have made, to the
     * start of this one.
     */
    void copyFrom(Resource source);

    /** Destroys the resource. Called exactly once. */
    void destroy();
  }

  /** Tells whether this only stands in for an emulator's renderer. */
  boolean isEmulated();

  /** Creates a zeroed resource for data. */
  Resource createDataBuffer(long sizeBytes, boolean hostVisible);

  /** Creates a zeroed resource of {@code sizeBytes} for an image that fits in them. */
  Resource createColorBuffer(
      PixelFormat format,
      long width,
      long height,
      long bytesPerRow,
      long sizeBytes,
      boolean hostVisible);
}
