package sysmem.devices.kms;

import java.util.List;
import java.util.stream.Stream;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.PlaneBuffers;
import sysmem.api.constraints.Usage;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.Size;
import sysmem.devices.driver.DeviceMemories;

/**
 * What a plane can show.
 *
 * @param id its KMS object
 * @param type its place in the picture
 * @param formats from {@code IN_FORMATS}; linear ones if the driver has no modifiers
 * @param minSize the smallest framebuffer
 * @param maxSize the largest
 * @param colorEncodings the kernel's names of the values of {@code COLOR_ENCODING}; none if it
 *     lacks that
 * @param colorRanges likewise of {@code COLOR_RANGE}
 * @param bytesPerRowDivisor what the stride must be a multiple of; since 1.2
 */
public record KmsPlane(
    int id,
    KmsPlane.Type type,
    List<DrmFormat> formats,
    Size minSize,
    Size maxSize,
    List<String> colorEncodings,
    List<String> colorRanges,
    long bytesPerRowDivisor) {
  /** One frame is on the screen while the next waits for its flip. */
  private static final int HELD_BUFFERS = 2;

  /** The values of the property {@code type}, in the kernel's order. */
  public enum Type {
    OVERLAY,
    PRIMARY,
    CURSOR;

    /**
     * Returns the type of a {@code DRM_PLANE_TYPE_*}, or throws {@link IllegalArgumentException}.
     */
    public static Type of(int number) {
      return switch (number) {
        case 0 -> OVERLAY;
        case 1 -> PRIMARY;
        case 2 -> CURSOR;
        default -> throw new IllegalArgumentException("a plane has the unknown type " + number);
      };
    }
  }

  /** Copies the lists. */
  public KmsPlane {
    formats = List.copyOf(formats);
    colorEncodings = List.copyOf(colorEncodings);
    colorRanges = List.copyOf(colorRanges);
  }

  /** Makes a plane that takes any stride. */
  public KmsPlane(
      int id,
      KmsPlane.Type type,
      List<DrmFormat> formats,
      Size minSize,
      Size maxSize,
      List<String> colorEncodings,
      List<String> colorRanges) {
    this(id, type, formats, minSize, maxSize, colorEncodings, colorRanges, 1);
  }

  /**
   * Returns this plane with the stride rule that a driver is known to have, for when the driver
   * itself cannot be asked.
   *
   * @since 1.2
   */
  public KmsPlane onDriver(String driver) {
    return new KmsPlane(
        id,
        type,
        formats,
        minSize,
        maxSize,
        colorEncodings,
        colorRanges,
        Math.max(bytesPerRowDivisor, StrideRule.of(driver)));
  }

  /**
   * Returns what the plane needs. It asks for contiguous memory that is not secure, as no driver
   * says that other would do.
   */
  public Constraints constraints() {
    return Constraints.builder(type == Type.CURSOR ? Usage.DISPLAY_CURSOR : Usage.DISPLAY_LAYER)
        .camping(HELD_BUFFERS)
        .memory(DeviceMemories.safest().build())
        .image(
            ImageConstraints.builder(formats, colorSpaces())
                .planeBuffers(PlaneBuffers.EITHER)
                .bytesPerRowDivisor(bytesPerRowDivisor)
                .minCodedSize(minSize.width(), minSize.height())
                .maxCodedSize(maxSize.width(), maxSize.height())
                .build())
        .build();
  }

  /** A plane that names no encoding does as its driver likes, which rules nothing out. */
  private ColorSpace[] colorSpaces() {
    List<String> ranges = colorRanges.isEmpty() ? List.of(Coding.LIMITED) : colorRanges;
    return Stream.of(ColorSpace.values())
        .filter(
            space ->
                !colorEncodings.isEmpty()
                    && (space == ColorSpace.SRGB
                        || Coding.of(space)
                            .filter(
                                coding ->
                                    colorEncodings.contains(coding.encoding())
                                        && ranges.contains(coding.range()))
                            .isPresent()))
        .toArray(ColorSpace[]::new);
  }
}
