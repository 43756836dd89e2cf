package sysmem.core.negotiation.layout;

import java.util.ArrayList;
import java.util.List;
import sysmem.api.format.FormatLayout;
import sysmem.api.image.Format;
import sysmem.api.image.FormatInfo;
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
    Planes image = layOut(BuiltInFormats.infoOf(format.pixelFormat()), codedHeight, bytesPerRow);
    return isOpaque(format)
            || format.pixelFormat().arrangement() == PixelFormat.Arrangement.ROW_INTERLEAVED_420
        ? new Planes(image.sizeBytes(), List.of(image.planes().getFirst()))
        : image;
  }

  static Planes layOut(FormatInfo info, long codedHeight, long bytesPerRow) {
    var planes = new ArrayList<Plane>(info.planes().size());
    long sizeBytes = 0;
    for (int plane = 0; plane < info.planes().size(); plane++) {
      planes.add(new Plane(sizeBytes, info.bytesPerRow(plane, bytesPerRow)));
      sizeBytes =
          Math.addExact(
              sizeBytes,
              Math.multiplyExact(planes.getLast().bytesPerRow(), info.rows(plane, codedHeight)));
    }
    return new Planes(sizeBytes, planes);
  }

  /** An emulator's host arranges such an image as it likes, within the linear size. */
  private static boolean isOpaque(Format format) {
    return format.modifier().equals(FormatModifier.GOOGLE_GOLDFISH_OPTIMAL);
  }
}
