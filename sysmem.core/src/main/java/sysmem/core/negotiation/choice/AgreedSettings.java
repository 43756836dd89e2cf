package sysmem.core.negotiation.choice;

import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.BufferSettings;
import sysmem.api.constraints.CacheMode;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.ImageLayout;
import sysmem.core.negotiation.aggregate.Axis;
import sysmem.core.negotiation.aggregate.Participant;
import sysmem.core.negotiation.layout.Statement;

/** The settings as clients see them. */
final class AgreedSettings implements BufferSettings {
  private final long sizeBytes;
  private final HeapChoice.Chosen memory;
  private final Optional<ImageSettings> image;

  private final List<DrmFormat> ignoredFormats;

  AgreedSettings(
      long sizeBytes,
      HeapChoice.Chosen memory,
      Optional<ImageSettings> image,
      List<DrmFormat> ignoredFormats) {
    this.ignoredFormats = ignoredFormats;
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
    return image().layoutFor(visibleWidth, visibleHeight, codedWidth, codedHeight);
  }

  @Override
  public List<Long> planeSizesBytes() {
    return image.map(ImageSettings::planeSizesBytes).orElse(List.of());
  }

  @Override
  public Optional<CacheMode> cacheMode() {
    return memory.heap().cacheMode();
  }

  @Override
  public Constraints.Builder toBuilder() {
    MemoryConstraints same =
        MemoryConstraints.builder()
            .minSizeBytes(sizeBytes)
            .maxSizeBytes(sizeBytes)
            .contiguousRequired(isPhysicallyContiguous())
            .secureRequired(isSecure())
            .discardable(isDiscardable())
            .domains(domain())
            .permittedHeaps(heap())
            .heapNames(memory.heap().name())
            .minPhysicalBaseAlignment(memory.alignmentBytes() == 1 ? 0 : memory.alignmentBytes())
            .build();
    return Constraints.builder().memory(same).images(imageConstraints().stream().toList());
  }

  @Override
  public List<DrmFormat> ignoredFormats() {
    return ignoredFormats;
  }

  @Override
  public Optional<String> layoutStatedBy() {
    return image.flatMap(agreed -> agreed.format().stated()).map(Statement::participant);
  }

  Optional<ImageSettings> imageSettings() {
    return image;
  }

  /** Returns equal settings that also refuse to lay out what a late participant could not use. */
  AgreedSettings seenBy(Participant latecomer) {
    return new AgreedSettings(
        sizeBytes,
        memory,
        image.map(
            agreed ->
                latecomer.entryFor(agreed.format().key()).map(agreed::alsoSuiting).orElse(agreed)),
        ignoredFormats);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof AgreedSettings that && values().equals(that.values());
  }

  @Override
  public int hashCode() {
    return values().hashCode();
  }

  private List<Object> values() {
    return List.of(
        sizeBytes,
        isPhysicallyContiguous(),
        isSecure(),
        isDiscardable(),
        domain(),
        heap(),
        cacheMode(),
        imageConstraints(),
        largestImage(),
        planeSizesBytes());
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
