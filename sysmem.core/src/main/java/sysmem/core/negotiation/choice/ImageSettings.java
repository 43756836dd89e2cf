package sysmem.core.negotiation.choice;

import java.util.List;
import java.util.Optional;
import java.util.function.ToLongFunction;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.format.FormatLayout;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.Format;
import sysmem.api.image.ImageLayout;
import sysmem.api.image.Plane;
import sysmem.core.negotiation.aggregate.Axis;
import sysmem.core.negotiation.aggregate.CombinedImage;
import sysmem.core.negotiation.aggregate.Multiples;

/** The chosen format, which lays out any image that the combined constraints allow. */
final class ImageSettings {
  private record Image(
      Format format,
      ColorSpace colorSpace,
      long codedWidth,
      long codedHeight,
      long visibleWidth,
      long visibleHeight,
      long bytesPerRow,
      long sizeBytes,
      List<Plane> planes)
      implements ImageLayout {}

  private final ImageConstraints constraints;
  private final FormatLayout layout;
  private final Optional<ImageLayout> largest;

  ImageSettings(
      ImageConstraints constraints, FormatLayout layout, long largestWidth, long largestHeight) {
    this.constraints = constraints;
    this.layout = layout;
    largest =
        largestWidth == 0 || largestHeight == 0
            ? Optional.empty()
            : Optional.of(layOut(largestWidth, largestHeight, largestWidth, largestHeight));
  }

  /** Returns the least stride for a coded width (I1). */
  static long bytesPerRow(
      Format format, FormatLayout layout, ToLongFunction<ImageField> fields, long codedWidth) {
    long least =
        Math.max(
            fields.applyAsLong(Axis.ROW.min), format.pixelFormat().bytesPerPixel() * codedWidth);
    return Multiples.roundUp(
        least,
        Multiples.lcm(fields.applyAsLong(Axis.ROW.divisor), layout.bytesPerRowDivisor(format)));
  }

  ImageConstraints constraints() {
    return constraints;
  }

  Optional<ImageLayout> largest() {
    return largest;
  }

  /** Returns the least coded extent that holds a visible one. */
  long codedFor(Axis axis, long visible) {
    return Multiples.roundUp(
        Math.clamp(visible, constraints.get(axis.min), Constraints.UNLIMITED),
        constraints.get(axis.divisor));
  }

  ImageLayout layoutFor(
      long visibleWidth, long visibleHeight, long codedWidth, long codedHeight, long bufferBytes) {
    if (visibleWidth <= 0
        || visibleHeight <= 0
        || visibleWidth > codedWidth
        || visibleHeight > codedHeight) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          "the visible size "
              + visibleWidth
              + "x"
              + visibleHeight
              + " must be positive and within the coded size "
              + codedWidth
              + "x"
              + codedHeight);
    }
    check("visible width", visibleWidth, ImageField.DISPLAY_WIDTH_DIVISOR);
    check("visible height", visibleHeight, ImageField.DISPLAY_HEIGHT_DIVISOR);
    check(Axis.WIDTH.noun, codedWidth, Axis.WIDTH.min, Axis.WIDTH.max, Axis.WIDTH.divisor);
    check(Axis.HEIGHT.noun, codedHeight, Axis.HEIGHT.min, Axis.HEIGHT.max, Axis.HEIGHT.divisor);
    check(
        "coded area",
        Multiples.product(codedWidth, codedHeight),
        ImageField.MAX_CODED_WIDTH_TIMES_CODED_HEIGHT);
    check(
        Axis.ROW.noun,
        bytesPerRow(constraints.format(), layout, constraints::get, codedWidth),
        Axis.ROW.max);
    String takes;
    try {
      ImageLayout image = layOut(visibleWidth, visibleHeight, codedWidth, codedHeight);
      if (image.sizeBytes() <= bufferBytes) {
        return image;
      }
      takes = Long.toString(image.sizeBytes());
    } catch (ArithmeticException _) {
      takes = "over " + Long.MAX_VALUE;
    }
    throw new SysmemException(
        Status.NOT_SUPPORTED,
        "coded size "
            + codedWidth
            + "x"
            + codedHeight
            + " takes "
            + takes
            + " bytes, but size_bytes is "
            + bufferBytes
            + "; negotiate with that as the required maximum coded size");
  }

  /** A value meets a limit exactly when combining the two gives the value. */
  private void check(String what, long value, ImageField... limits) {
    for (ImageField limit : limits) {
      if (CombinedImage.combine(limit, value, constraints.get(limit)) != value) {
        throw new SysmemException(
            Status.NOT_SUPPORTED,
            what
                + " "
                + value
                + " breaks the negotiated "
                + limit.key()
                + " "
                + constraints.get(limit));
      }
    }
  }

  private ImageLayout layOut(
      long visibleWidth, long visibleHeight, long codedWidth, long codedHeight) {
    Format format = constraints.format();
    long bytesPerRow = bytesPerRow(format, layout, constraints::get, codedWidth);
    FormatLayout.Planes planes = layout.layOut(format, codedWidth, codedHeight, bytesPerRow);
    return new Image(
        format,
        constraints.colorSpaces().getFirst(),
        codedWidth,
        codedHeight,
        visibleWidth,
        visibleHeight,
        bytesPerRow,
        planes.sizeBytes(),
        planes.planes());
  }
}
