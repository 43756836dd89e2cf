package sysmem.api.inspect;

import java.util.List;
import java.util.Map;
import org.osgi.annotation.versioning.ProviderType;
import sysmem.api.heap.HeapProperties;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.Format;
import sysmem.api.image.FormatInfo;

/**
 * What a board can negotiate, as it stood at one moment.
 *
 * @since 1.1
 */
@ProviderType
public interface Catalog {
  /**
   * Returns the heaps that negotiation chooses from: the declared ones in order, present or not,
   * and then any others.
   */
  List<HeapProperties> heaps();

  /** Returns the pixel formats, vendors' included. */
  List<FormatInfo> pixelFormats();

  /** Returns Linux's numbers for the modifiers that have names here. */
  Map<String, Long> modifiers();

  /**
   * Returns each of those pixel formats with each of those modifiers that it has a layout for.
   * AFBC's flags are left out.
   */
  List<DrmFormat> formats();

  /** Tells whether a Linux entry can get this format. */
  boolean supports(DrmFormat format);

  /** Tells whether an entry written the protocol's way can get this format. */
  boolean supports(Format format);
}
