package sysmem.api.constraints;

import java.util.List;
import sysmem.api.image.Size;

/**
 * An image's layout as a driver reported it, for a format that the board has no layout for.
 *
 * @param codedSize the one size that it holds for
 * @param planes from 1 to 4. Several that all start at 0 each have memory of their own
 * @since 1.2
 */
public record StatedLayout(Size codedSize, List<StatedLayout.Extent> planes) {
  private static final int MAX_PLANES = 4;

  /**
   * Where one plane is.
   *
   * @param offsetBytes where it starts
   * @param pitchBytes its stride
   * @param sizeBytes how much it takes
   */
  public record Extent(long offsetBytes, long pitchBytes, long sizeBytes) {
    /**
     * Throws {@link IllegalArgumentException} unless all have 32 bits, and the pitch and the size
     * are positive.
     */
    public Extent {
      if (offsetBytes < 0
          || pitchBytes < 1
          || sizeBytes < 1
          || (offsetBytes | pitchBytes | sizeBytes) > Constraints.UNLIMITED) {
        throw new IllegalArgumentException(
            "a stated plane needs an offset, a positive pitch and a positive size of at most 32"
                + " bits");
      }
    }

    private boolean overlaps(Extent other) {
      return offsetBytes < other.offsetBytes + other.sizeBytes
          && other.offsetBytes < offsetBytes + sizeBytes;
    }
  }

  /**
   * Throws {@link IllegalArgumentException} for too few or too many planes, or ones that overlap.
   */
  public StatedLayout {
    planes = List.copyOf(planes);
    if (planes.isEmpty() || planes.size() > MAX_PLANES) {
      throw new IllegalArgumentException(
          "a stated layout has from 1 to 4 planes, not " + planes.size());
    }
    for (int later = 1; later < planes.size() && !areSeparate(planes); later++) {
      if (planes.subList(0, later).stream().anyMatch(planes.get(later)::overlaps)) {
        throw new IllegalArgumentException(
            "plane " + later + " of the stated layout overlaps an earlier one");
      }
    }
  }

  /** Returns whether the planes share their memory. */
  public PlaneBuffers planeBuffers() {
    return planes.size() == 1
        ? PlaneBuffers.EITHER
        : areSeparate(planes) ? PlaneBuffers.SEPARATE : PlaneBuffers.TOGETHER;
  }

  private static boolean areSeparate(List<Extent> planes) {
    return planes.stream().allMatch(plane -> plane.offsetBytes == 0);
  }
}
