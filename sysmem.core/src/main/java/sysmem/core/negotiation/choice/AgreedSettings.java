package sysmem.core.negotiation.choice;

import java.util.Optional;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.BufferSettings;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.image.ImageLayout;
import sysmem.core.negotiation.aggregate.Axis;

/** The settings as clients see them. */
final class AgreedSettings implements BufferSettings {
  private final long sizeBytes;
  private final HeapChoice.Chosen memory;
  private final Optional<ImageSettings> image;

  AgreedSettings(long sizeBytes, HeapChoice.Chosen memory, Optional<ImageSettings> image) {
    this.sizeBytes = sizeBytes;
    this.memory = memory;
    this.image = image;
  }

  @Override
  public long sizeBytes() {
    return sizeBytes;
  }

  @Override
  public boolean isPhysicallyContiguous() {
    return memory.contiguous();
  }

  @Override
  public boolean isSecure() {
    return memory.heap().isSecure();
  }

  @Override
  public boolean isDiscardable() {
    return memory.discardable();
  }

  @Override
  public CoherencyDomain domain() {
    return memory.domain();
  }

  @Override
  public HeapType heap() {
    return memory.heap().type();
  }

  @Override
  public Optional<ImageConstraints> imageConstraints() {
    return image.map(ImageSettings::constraints);
  }

  @Override
  public Optional<ImageLayout> largestImage() {
    return image.flatMap(ImageSettings::largest);
  }

  @Override
  public ImageLayout layoutFor(long visibleWidth, long visibleHeight) {
    return layoutFor(
        visibleWidth,
        visibleHeight,
        image().codedFor(Axis.WIDTH, visibleWidth),
        image().codedFor(Axis.HEIGHT, visibleHeight));
  }

  @Override
  public ImageLayout layoutFor(
      long visibleWidth, long visibleHeight, long codedWidth, long codedHeight) {
    return image().layoutFor(visibleWidth, visibleHeight, codedWidth, codedHeight, sizeBytes);
  }

  private ImageSettings image() {
    return image.orElseThrow(
        () ->
            new SysmemException(
                Status.NOT_SUPPORTED,
                "these buffers hold no image: nobody gave image constraints"));
  }

  @Override
  public String toString() {
    return "{size_bytes="
        + sizeBytes
        + ", heap="
        + heap()
        + ", domain="
        + domain()
        + ", contiguous="
        + isPhysicallyContiguous()
        + ", secure="
        + isSecure()
        + imageConstraints().map(constraints -> ", image=" + constraints).orElse("")
        + "}";
  }
}
