package sysmem.core.negotiation.layout;

import java.util.List;
import sysmem.api.format.FormatLayout;
import sysmem.api.image.Format;
import sysmem.api.image.FormatModifier;
import sysmem.api.image.PixelFormat;
import sysmem.api.image.Plane;

/** Rows of pixels, plane after plane: rule I2. */
final class LinearLayout implements FormatLayout {
  @Override
  public boolean supports(Format format) {
    return format.pixelFormat().arrangement() != PixelFormat.Arrangement.NONE
        && (format.modifier().equals(FormatModifier.LINEAR) || isOpaque(format));
  }

  @Override
  public Planes layOut(Format format, long codedWidth, long codedHeight, long bytesPerRow) {
    long lumaBytes = Math.multiplyExact(bytesPerRow, codedHeight);
    PixelFormat.Arrangement arrangement = format.pixelFormat().arrangement();
    long sizeBytes =
        arrangement == PixelFormat.Arrangement.PACKED
            ? lumaBytes
            : Math.addExact(lumaBytes, lumaBytes / 2);
    var first = new Plane(0, bytesPerRow);
    return new Planes(
        sizeBytes,
        isOpaque(format)
            ? List.of(first)
            : switch (arrangement) {
              case SEMI_PLANAR_420 -> List.of(first, new Plane(lumaBytes, bytesPerRow));
              case PLANAR_420 ->
                  List.of(
                      first,
                      new Plane(lumaBytes, bytesPerRow / 2),
                      new Plane(lumaBytes + lumaBytes / 4, bytesPerRow / 2));
              case PACKED, ROW_INTERLEAVED_420, NONE -> List.of(first);
            });
  }

  /** An emulator's host arranges such an image as it likes, within the linear size. */
  private static boolean isOpaque(Format format) {
    return format.modifier().equals(FormatModifier.GOOGLE_GOLDFISH_OPTIMAL);
  }
}
