package sysmem.api.constraints;

import java.util.List;
import java.util.Optional;
import org.osgi.annotation.versioning.ProviderType;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.ImageLayout;

/**
 * What the participants agreed on, for every buffer of a collection. Immutable, and equal to other
 * settings with the same values. The data starts at byte 0 of a buffer.
 */
@ProviderType
public interface BufferSettings {
  /**
   * Returns the usable size of each buffer, tail included and not rounded to pages. With separate
   * planes it is their sum.
   */
  long sizeBytes();

  /** Tells whether contiguity was required, whatever the heap happens to give. */
  boolean isPhysicallyContiguous();

  /** Tells whether the heap is secure. */
  boolean isSecure();

  /** Tells whether a buffer can lose its contents while it is not locked. */
  boolean isDiscardable();

  /** Returns the domain that everyone must keep the buffers in. */
  CoherencyDomain domain();

  /** Returns the kind of memory. */
  HeapType heap();

  /**
   * Returns the chosen format with everyone's limits combined; empty if nobody gave image
   * constraints.
   */
  Optional<ImageConstraints> imageConstraints();

  /**
   * Returns the image that the buffers were sized for, all of it visible; empty if nobody gave a
   * width and a height.
   */
  Optional<ImageLayout> largestImage();

  /**
   * Lays out a picture in the smallest coded size that holds it and suits everyone.
   *
   * @throws sysmem.api.SysmemException {@code NOT_SUPPORTED} if the settings do not allow such an
   *     image, with the limit that it breaks; {@code INVALID_ARGS} if a dimension is not positive
   */
  ImageLayout layoutFor(long visibleWidth, long visibleHeight);

  /**
   * Lays out a picture in the top left corner of exactly the given coded size.
   *
   * @throws sysmem.api.SysmemException as the other form does, and {@code INVALID_ARGS} if the
   *     picture is larger than the coded size
   */
  ImageLayout layoutFor(long visibleWidth, long visibleHeight, long codedWidth, long codedHeight);

  /**
   * Returns the size of each plane's memory if the planes are separate, and otherwise nothing.
   *
   * @since 1.1
   */
  List<Long> planeSizesBytes();

  /**
   * Returns the cache mode, if the heap declares it.
   *
   * @since 1.1
   */
  Optional<CacheMode> cacheMode();

  /**
   * Starts constraints that ask for buffers like these again. Add the usage and the count.
   *
   * @since 1.1
   */
  Constraints.Builder toBuilder();

  /**
   * Returns the formats that were listed, but ignored because the board has no layout for them. A
   * misspelt fourcc shows here.
   *
   * @since 1.2
   */
  List<DrmFormat> ignoredFormats();

  /**
   * Returns the name of the participant whose {@link StatedLayout} the image has, if any.
   *
   * @since 1.2
   */
  Optional<String> layoutStatedBy();
}
