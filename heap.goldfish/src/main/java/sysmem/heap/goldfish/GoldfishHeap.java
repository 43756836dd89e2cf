package sysmem.heap.goldfish;

import java.lang.foreign.MemorySegment;
import java.util.Optional;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.HeapType;
import sysmem.api.goldfish.GoldfishHost;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;
import sysmem.api.image.FormatModifier;
import sysmem.api.image.PixelFormat;
import sysmem.support.linux.Segments;

/** An external heap: its buffers take no memory of ours, and stand for resources of the host. */
final class GoldfishHeap implements Heap {
  private static final String NAME = "Sysmem-external-heap";

  private final GoldfishHost host;
  private final HeapProperties properties;
  private final ResourceTable table = new ResourceTable();

  private GoldfishHeap(GoldfishHost host, HeapType type, CoherencyDomain... domains) {
    this.host = host;
    properties =
        HeapProperties.builder(NAME, type)
            .domains(domains)
            .zeroing(HeapProperties.Zeroing.BY_HEAP)
            .emulated(host.isEmulated())
            .build();
  }

  /** Buffers are only identities, until a client creates their resources. */
  static GoldfishHeap deviceLocal(GoldfishHost host) {
    return new GoldfishHeap(host, HeapType.GOLDFISH_DEVICE_LOCAL, CoherencyDomain.INACCESSIBLE);
  }

  /** Buffers get their resources at once, and map the memory that the host shares. */
  static GoldfishHeap hostVisible(GoldfishHost host) {
    return new GoldfishHeap(
        host, HeapType.GOLDFISH_HOST_VISIBLE, CoherencyDomain.CPU, CoherencyDomain.RAM);
  }

  @Override
  public HeapProperties properties() {
    return properties;
  }

  @Override
  public Block allocate(BlockRequest request) {
    table.add(
        request.bufferId(),
        request.domain() == CoherencyDomain.INACCESSIBLE
            ? Optional.empty()
            : Optional.of(createShared(request)));
    return new ExternalBlock(request.bufferId(), request.sizeBytes(), table);
  }

  /** The renderer can share only 32-bit RGB as an image; anything else is plain data to it. */
  private GoldfishHost.Resource createShared(BlockRequest request) {
    return request
        .image()
        .filter(
            image ->
                image.format().pixelFormat() == PixelFormat.BGRA32
                    || image.format().pixelFormat() == PixelFormat.R8G8B8A8)
        .filter(
            image ->
                image.format().modifier().equals(FormatModifier.LINEAR)
                    || image.format().modifier().equals(FormatModifier.GOOGLE_GOLDFISH_OPTIMAL))
        .map(
            image ->
                host.createColorBuffer(
                    image.format().pixelFormat(),
                    image.codedWidth(),
                    image.codedHeight(),
                    image.bytesPerRow(),
                    request.sizeBytes(),
                    true))
        .orElseGet(() -> host.createDataBuffer(request.sizeBytes(), true));
  }

  private record ExternalBlock(long bufferId, long sizeBytes, ResourceTable table)
      implements Block {
    @Override
    public Optional<MemorySegment> memory() {
      return table.find(bufferId).flatMap(GoldfishHost.Resource::memory);
    }

    /** Only what the guest can map is the guest's memory. */
    @Override
    public long committedBytes(long offsetBytes, long lengthBytes) {
      return memory()
          .map(shared -> Segments.residentBytes(shared.asSlice(offsetBytes, lengthBytes)))
          .orElse(0L);
    }

    @Override
    public void commit(long offsetBytes, long lengthBytes) {
      Segments.populate(
          memory()
              .orElseThrow(
                  () ->
                      new SysmemException(
                          Status.NOT_SUPPORTED, "a device-local buffer has no pages in the guest"))
              .asSlice(offsetBytes, lengthBytes));
    }

    @Override
    public void close() {
      table.remove(bufferId);
    }
  }
}
