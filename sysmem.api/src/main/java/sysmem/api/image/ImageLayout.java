package sysmem.api.image;

import java.util.List;
import org.osgi.annotation.versioning.ProviderType;

/**
 * How one image lies in a buffer. The <em>coded</em> size is what is stored, padding included; the
 * <em>visible</em> size is the picture in its top left corner. Immutable.
 */
@ProviderType
public interface ImageLayout {
  /** Returns the pixel format and modifier. */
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
   * Returns the planes in memory order. A CCS or TE plane comes last; graphics APIs number it 3.
   */
  List<Plane> planes();
}
