package sysmem.api.image;

import java.util.List;

/**
 * An image exactly as {@code DRM_IOCTL_MODE_ADDFB2}, EGL and Vulkan take it.
 *
 * @param format its modifier may hold more than the negotiated one, as SAND's holds the height of a
 *     column
 * @param planes the offset and the pitch of each
 * @since 1.1
 */
public record DrmImage(DrmFormat format, List<Plane> planes) {
  /** Copies the list. */
  public DrmImage {
    planes = List.copyOf(planes);
  }
}
