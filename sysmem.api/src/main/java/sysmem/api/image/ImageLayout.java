package sysmem.api.image;

import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import org.osgi.annotation.versioning.ProviderType;

/**
 * How one image lies in a buffer. The <em>coded</em> size is what is stored, padding included; the
 * <em>visible</em> size is the picture, which is in its top left corner unless it is {@linkplain
 * #withCrop cropped}. Immutable, and equal to another with the same values.
 */
@ProviderType
public interface ImageLayout {
  /**
   * Returns the pixel format and modifier, with {@code INVALID} for a half that only {@link #drm}
   * can name.
   */
  Format format();

  /** Returns the colour space. */
  ColorSpace colorSpace();

  /** Returns the stored width in pixels. */
  long codedWidth();

  /** Returns the stored height in rows. */
  long codedHeight();

  /** Returns the width of the picture. */
  long visibleWidth();

  /** Returns the height of the picture. */
  long visibleHeight();

  /** Returns the stride of plane 0, as it would be if the image were linear. */
  long bytesPerRow();

  /** Returns the bytes that all planes take. */
  long sizeBytes();

  /**
   * Returns the planes in memory order. A CCS or TE plane comes last; graphics APIs number it 3. A
   * plane with memory of its own starts at 0.
   */
  List<Plane> planes();

  /**
   * Returns the image in Linux's terms, if Linux has a name for the format.
   *
   * @since 1.1
   */
  Optional<DrmImage> drm();

  /**
   * Returns where the room after the image starts, if anyone asked for some. With separate planes
   * it is in the first.
   *
   * @since 1.1
   */
  OptionalLong tailOffset();

  /**
   * Returns the size of that room, which {@link #sizeBytes} does not count.
   *
   * @since 1.1
   */
  long tailBytes();

  /**
   * Returns the column at which the picture starts.
   *
   * @since 1.1
   */
  long visibleLeft();

  /**
   * Returns the row at which the picture starts.
   *
   * @since 1.1
   */
  long visibleTop();

  /**
   * Returns the shape of a pixel, if it has been given.
   *
   * @since 1.1
   */
  Optional<Size> pixelAspectRatio();

  /**
   * Returns the order of the fields; progressive unless another has been given.
   *
   * @since 1.1
   */
  FieldOrder fieldOrder();

  /**
   * Returns the same bytes with another picture in them.
   *
   * @throws sysmem.api.SysmemException {@code INVALID_ARGS} unless it lies within the coded size;
   *     {@code NOT_SUPPORTED} if its size breaks a display divisor
   * @since 1.1
   */
  ImageLayout withCrop(long left, long top, long width, long height);

  /**
   * Returns the same image with pixels of this shape, such as 64 by 45.
   *
   * @since 1.1
   */
  ImageLayout withPixelAspectRatio(Size ratio);

  /**
   * Returns the same image with this order of fields.
   *
   * @since 1.1
   */
  ImageLayout withFieldOrder(FieldOrder order);
}
