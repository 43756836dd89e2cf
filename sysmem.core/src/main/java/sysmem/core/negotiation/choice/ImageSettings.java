package sysmem.core.negotiation.choice;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.constraints.PlaneBuffers;
import sysmem.api.image.FieldOrder;
import sysmem.api.image.ImageLayout;
import sysmem.core.negotiation.aggregate.Axis;
import sysmem.core.negotiation.aggregate.CombinedImage;
import sysmem.core.negotiation.aggregate.Multiples;
import sysmem.core.negotiation.layout.KnownFormat;

/**
 * The chosen format, which lays out any image that the combined constraints allow and the buffers
 * hold.
 */
final class ImageSettings {
  private static final String NEGOTIATED = "the negotiated";

  private final ImageConstraints constraints;
  private final KnownFormat format;
  private final List<Long> memoryBytes;
  private final @Nullable Placement largestPlacement;
  private final Optional<ImageConstraints> own;
  private final Optional<ImageLayout> largest;

  ImageSettings(
      ImageConstraints constraints,
      KnownFormat format,
      List<Long> memoryBytes,
      @Nullable Placement largest) {
    this(constraints, format, memoryBytes, largest, Optional.empty());
  }

  private ImageSettings(
      ImageConstraints constraints,
      KnownFormat format,
      List<Long> memoryBytes,
      @Nullable Placement placement,
      Optional<ImageConstraints> own) {
    this.constraints = constraints;
    this.format = format;
    this.memoryBytes = memoryBytes;
    this.own = own;
    largestPlacement = placement;
    largest =
        placement == null
            ? Optional.empty()
            : Optional.of(image(placement, placement.width(), placement.height()));
  }

  /** Returns the same settings for a late participant, which refuse what would break its entry. */
  ImageSettings alsoSuiting(ImageConstraints entry) {
    return new ImageSettings(
        constraints, format, memoryBytes, largestPlacement, Optional.of(entry));
  }

  ImageConstraints constraints() {
    return constraints;
  }

  KnownFormat format() {
    return format;
  }

  Optional<ImageLayout> largest() {
    return largest;
  }

  Optional<Placement> largestPlacement() {
    return Optional.ofNullable(largestPlacement);
  }

  List<Long> planeSizesBytes() {
    return isSeparate() ? memoryBytes : List.of();
  }

  /** Returns the least coded extent that holds a visible one. */
  long codedFor(Axis axis, long visible) {
    return Multiples.roundUp(
        Math.clamp(visible, constraints.get(axis.min), Constraints.UNLIMITED),
        constraints.get(axis.divisor));
  }

  ImageLayout layoutFor(long visibleWidth, long visibleHeight, long codedWidth, long codedHeight) {
    Image.requireWithin(0, 0, visibleWidth, visibleHeight, codedWidth, codedHeight);
    checkVisible(constraints, NEGOTIATED, visibleWidth, visibleHeight);
    own.ifPresent(entry -> checkVisible(entry, "this participant's", visibleWidth, visibleHeight));
    return image(place(codedWidth, codedHeight), visibleWidth, visibleHeight);
  }

  /**
   * Places an image of a coded size, or throws {@code NOT_SUPPORTED} with what that would break.
   */
  Placement place(long codedWidth, long codedHeight) {
    check(
        constraints,
        NEGOTIATED,
        Axis.WIDTH.noun,
        codedWidth,
        Axis.WIDTH.min,
        Axis.WIDTH.max,
        Axis.WIDTH.divisor);
    check(
        constraints,
        NEGOTIATED,
        Axis.HEIGHT.noun,
        codedHeight,
        Axis.HEIGHT.min,
        Axis.HEIGHT.max,
        Axis.HEIGHT.divisor);
    check(
        constraints,
        NEGOTIATED,
        "coded area",
        Multiples.product(codedWidth, codedHeight),
        ImageField.MAX_CODED_WIDTH_TIMES_CODED_HEIGHT);
    check(
        constraints,
        NEGOTIATED,
        Axis.ROW.noun,
        Placement.bytesPerRow(format, constraints::get, codedWidth),
        Axis.ROW.max);

    String size = "coded size " + codedWidth + "x" + codedHeight;
    Placement placement;
    try {
      placement = Placement.of(format, constraints::get, isSeparate(), codedWidth, codedHeight);
    } catch (ArithmeticException _) {
      throw tooLarge(size, "over " + Long.MAX_VALUE);
    }
    if (IntStream.range(0, memoryBytes.size())
        .anyMatch(piece -> placement.memoryBytes().get(piece) > memoryBytes.get(piece))) {
      throw tooLarge(
          size + (placement.tailBytes() > 0 ? " with its tail" : ""),
          isSeparate() ? placement.memoryBytes() : placement.totalBytes());
    }
    placement
        .brokenPlaneRule(format, constraints::get)
        .ifPresent(
            field -> {
              throw broken(size, NEGOTIATED, constraints, field);
            });
    own.ifPresent(
        entry ->
            brokenFields(entry, placement).stream()
                .findFirst()
                .ifPresent(
                    field -> {
                      throw broken(size, "this participant's", entry, field);
                    }));
    return placement;
  }

  /** Returns the limits and divisors of an entry that an image does not meet. */
  List<ImageField> brokenFields(ImageConstraints entry, Placement image) {
    var broken = new ArrayList<ImageField>();
    for (Axis axis : Axis.values()) {
      Stream.of(axis.min, axis.max, axis.divisor)
          .filter(field -> !meets(entry, field, image.along(axis)))
          .forEach(broken::add);
    }
    if (!meets(
        entry,
        ImageField.MAX_CODED_WIDTH_TIMES_CODED_HEIGHT,
        Multiples.product(image.width(), image.height()))) {
      broken.add(ImageField.MAX_CODED_WIDTH_TIMES_CODED_HEIGHT);
    }
    image.brokenPlaneRule(format, entry::get).ifPresent(broken::add);
    if (!hasRoomForTail(entry, image)) {
      broken.add(
          entry.get(ImageField.TAIL_BYTES_PER_MACROBLOCK) > 0
              ? ImageField.TAIL_BYTES_PER_MACROBLOCK
              : ImageField.TAIL_BYTES);
    }
    return broken;
  }

  private boolean hasRoomForTail(ImageConstraints entry, Placement image) {
    try {
      return Placement.tailBytes(
              format, entry::get, image.width(), image.height(), image.bytesPerRow())
          <= memoryBytes.getFirst() - image.tailOffset();
    } catch (ArithmeticException _) {
      return false;
    }
  }

  static void checkVisible(ImageConstraints limits, String whose, long width, long height) {
    check(limits, whose, "visible width", width, ImageField.DISPLAY_WIDTH_DIVISOR);
    check(limits, whose, "visible height", height, ImageField.DISPLAY_HEIGHT_DIVISOR);
  }

  private static void check(
      ImageConstraints limits, String whose, String what, long value, ImageField... fields) {
    for (ImageField field : fields) {
      if (!meets(limits, field, value)) {
        throw broken(what + " " + value, whose, limits, field);
      }
    }
  }

  /** A value meets a limit exactly when combining the two gives the value. */
  private static boolean meets(ImageConstraints limits, ImageField field, long value) {
    return CombinedImage.combine(field, value, limits.get(field)) == value;
  }

  private static SysmemException broken(
      String what, String whose, ImageConstraints limits, ImageField field) {
    return new SysmemException(
        Status.NOT_SUPPORTED,
        what + " breaks " + whose + " " + field.key() + " " + limits.get(field));
  }

  private SysmemException tooLarge(String what, Object takes) {
    return new SysmemException(
        Status.NOT_SUPPORTED,
        what
            + " takes "
            + takes
            + " bytes, but "
            + (isSeparate()
                ? "plane_sizes are " + memoryBytes
                : "size_bytes is " + memoryBytes.getFirst())
            + "; negotiate with that as the required maximum coded size");
  }

  private boolean isSeparate() {
    return constraints.planeBuffers() == PlaneBuffers.SEPARATE;
  }

  private ImageLayout image(Placement placement, long visibleWidth, long visibleHeight) {
    return new Image(
        constraints,
        placement,
        format.drmImage(
            placement.width(),
            placement.height(),
            placement.bytesPerRow(),
            placement.planes(),
            isSeparate()),
        new Image.Picture(
            0, 0, visibleWidth, visibleHeight, Optional.empty(), FieldOrder.PROGRESSIVE),
        own);
  }
}
