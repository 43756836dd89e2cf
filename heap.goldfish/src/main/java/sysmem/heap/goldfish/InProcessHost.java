package sysmem.heap.goldfish;

import java.lang.foreign.MemorySegment;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import sysmem.api.goldfish.GoldfishHost;
import sysmem.api.goldfish.HostResource;
import sysmem.api.image.PixelFormat;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.MappedMemory;
import sysmem.support.linux.Platform;

/** An emulation of the renderer, whose resources are memfds of this process. */
final class InProcessHost implements GoldfishHost {
  private final AtomicInteger liveCount = new AtomicInteger();

  @Override
  public boolean isEmulated() {
    return true;
  }

  @Override
  public Resource createDataBuffer(long sizeBytes, boolean hostVisible) {
    return new MemfdResource(HostResource.Kind.DATA_BUFFER, sizeBytes, hostVisible);
  }

  @Override
  public Resource createColorBuffer(
      PixelFormat format,
      long width,
      long height,
      long bytesPerRow,
      long sizeBytes,
      boolean hostVisible) {
    return new MemfdResource(HostResource.Kind.COLOR_BUFFER, sizeBytes, hostVisible);
  }

  int liveCount() {
    return liveCount.get();
  }

  private final class MemfdResource implements Resource {
    private final Kind kind;
    private final boolean hostVisible;
    private final MappedMemory mapping;
    private final MemorySegment bytes;

    MemfdResource(Kind kind, long sizeBytes, boolean hostVisible) {
      this.kind = kind;
      this.hostVisible = hostVisible;
      try (Descriptor file = Descriptor.memfd("sysmem:goldfish-host", sizeBytes)) {
        mapping = file.map(sizeBytes);
      }
      bytes = mapping.segment();
      liveCount.incrementAndGet();
    }

    /**
     * Its page number, which no other live resource has, even one of a predecessor of this host.
     */
    @Override
    public long hostId() {
      return bytes.address() / Platform.pageSizeBytes();
    }

    @Override
    public Kind kind() {
      return kind;
    }

    @Override
    public long sizeBytes() {
      return bytes.byteSize();
    }

    @Override
    public Optional<MemorySegment> memory() {
      return hostVisible ? Optional.of(mapping.segment()) : Optional.empty();
    }

    @Override
    public void upload(long offsetBytes, MemorySegment source) {
      mapping.segment().asSlice(offsetBytes).copyFrom(source);
    }

    @Override
    public void readBack(long offsetBytes, MemorySegment destination) {
      destination.copyFrom(mapping.segment().asSlice(offsetBytes, destination.byteSize()));
    }

    @Override
    public void copyFrom(Resource source) {
      source.readBack(0, mapping.segment().asSlice(0, source.sizeBytes()));
    }

    @Override
    public void destroy() {
      mapping.close();
      liveCount.decrementAndGet();
    }
  }
}
