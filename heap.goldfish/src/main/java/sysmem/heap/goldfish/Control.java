package sysmem.heap.goldfish;

import java.lang.foreign.MemorySegment;
import java.util.EnumSet;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import sysmem.api.BufferHandle;
import sysmem.api.Pin;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.goldfish.GoldfishControl;
import sysmem.api.goldfish.GoldfishHost;
import sysmem.api.goldfish.HostResource;
import sysmem.api.image.PixelFormat;

/** Checks clients' calls, and passes them to the host with the buffer pinned. */
final class Control implements GoldfishControl {
  private static final Set<PixelFormat> COLOR_FORMATS =
      EnumSet.of(PixelFormat.R8G8B8A8, PixelFormat.BGRA32, PixelFormat.L8, PixelFormat.R8G8);

  /** All that a client may know of a resource. */
  private record Description(long hostId, Kind kind, long sizeBytes) implements HostResource {
    static HostResource of(HostResource resource) {
      return new Description(resource.hostId(), resource.kind(), resource.sizeBytes());
    }
  }

  private final GoldfishHost host;
  private final ResourceTable table = new ResourceTable();

  Control(GoldfishHost host) {
    this.host = host;
  }

  @Override
  public HostResource createColorBuffer(
      BufferHandle buffer, PixelFormat format, long width, long height) {
    if (!COLOR_FORMATS.contains(format)) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          "a colour buffer cannot be " + format + "; the host has " + COLOR_FORMATS);
    }
    if (width <= 0 || height <= 0 || width > buffer.sizeBytes() / format.bytesPerPixel() / height) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          width
              + "x"
              + height
              + " "
              + format
              + " does not fit a buffer of "
              + buffer.sizeBytes()
              + " bytes");
    }
    long bytesPerRow = width * format.bytesPerPixel();
    return create(
        buffer,
        () ->
            host.createColorBuffer(
                format, width, height, bytesPerRow, bytesPerRow * height, false));
  }

  @Override
  public HostResource createDataBuffer(BufferHandle buffer, long sizeBytes) {
    if (sizeBytes <= 0 || sizeBytes > buffer.sizeBytes()) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          sizeBytes + " bytes do not fit a buffer of " + buffer.sizeBytes() + " bytes");
    }
    return create(buffer, () -> host.createDataBuffer(sizeBytes, false));
  }

  @Override
  public Optional<HostResource> find(long bufferId) {
    return table.find(bufferId).map(Description::of);
  }

  @Override
  public void upload(BufferHandle buffer, long offsetBytes, MemorySegment source) {
    try (var _ = pin(buffer, Right.WRITE)) {
      resource(buffer, offsetBytes, source.byteSize()).upload(offsetBytes, source);
    }
  }

  @Override
  public void readBack(BufferHandle buffer, long offsetBytes, MemorySegment destination) {
    try (var _ = pin(buffer, Right.READ)) {
      resource(buffer, offsetBytes, destination.byteSize()).readBack(offsetBytes, destination);
    }
  }

  @Override
  public void copy(BufferHandle source, BufferHandle destination) {
    try (var _ = pin(source, Right.READ);
        var _ = pin(destination, Right.WRITE)) {
      GoldfishHost.Resource from = resource(source, 0, 0);
      resource(destination, 0, from.sizeBytes()).copyFrom(from);
    }
  }

  private HostResource create(BufferHandle buffer, Supplier<GoldfishHost.Resource> make) {
    try (var _ = pin(buffer, Right.WRITE)) {
      if (table.find(buffer.id()).isEmpty()) {
        GoldfishHost.Resource resource = make.get();
        if (table.attach(buffer.id(), resource)) {
          return Description.of(resource);
        }
        resource.destroy();
      }
      throw new SysmemException(
          Status.ALREADY_EXISTS, "buffer " + buffer.id() + " has a host resource already");
    }
  }

  private Pin pin(BufferHandle buffer, Right needed) {
    if (!buffer.rights().contains(needed)) {
      throw new SysmemException(
          Status.ACCESS_DENIED,
          "this needs the right " + needed + ", but the handle has only " + buffer.rights());
    }
    Pin pin = buffer.pin();
    if (!table.knows(buffer.id())) {
      pin.close();
      throw new SysmemException(
          Status.INVALID_ARGS, "buffer " + buffer.id() + " is not from a goldfish heap");
    }
    return pin;
  }

  private GoldfishHost.Resource resource(BufferHandle buffer, long offsetBytes, long sizeBytes) {
    GoldfishHost.Resource resource =
        table
            .find(buffer.id())
            .orElseThrow(
                () ->
                    new SysmemException(
                        Status.NOT_FOUND,
                        "buffer " + buffer.id() + " has no host resource yet; create one first"));
    if (buffer.offsetBytes() != 0 || buffer.sizeBytes() < resource.sizeBytes()) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          "a slice of buffer " + buffer.id() + " does not give its whole resource");
    }
    if (offsetBytes < 0 || sizeBytes > resource.sizeBytes() - offsetBytes) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          sizeBytes
              + " bytes at offset "
              + offsetBytes
              + " lie outside a resource of "
              + resource.sizeBytes()
              + " bytes");
    }
    return resource;
  }
}
