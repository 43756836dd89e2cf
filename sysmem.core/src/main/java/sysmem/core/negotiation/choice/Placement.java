package sysmem.core.negotiation.choice;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import sysmem.api.constraints.ImageField;
import sysmem.api.format.FormatLayout;
import sysmem.api.image.FormatModifier;
import sysmem.api.image.Plane;
import sysmem.core.negotiation.aggregate.Axis;
import sysmem.core.negotiation.aggregate.Multiples;
import sysmem.core.negotiation.layout.KnownFormat;

/**
 * Where everything lies in a buffer for one coded size: the layout's planes, padded or separated as
 * the participants ask, and the tail.
 *
 * @param width the coded width
 * @param height the coded height
 * @param bytesPerRow the stride of rule I1
 * @param planes each from the start of its own memory
 * @param imageBytes what the planes take
 * @param tailOffset where the planes in the first piece of memory end
 * @param tailBytes the room after that
 * @param memoryBytes the size of each piece of memory: one, or one for each plane
 */
record Placement(
    long width,
    long height,
    long bytesPerRow,
    List<Plane> planes,
    long imageBytes,
    long tailOffset,
    long tailBytes,
    List<Long> memoryBytes) {
  private static final long MACROBLOCK_PIXELS = 16;

  /** No tiling needs its planes to start on more. */
  private static final long MAX_TILE_BYTES = 4096;

  /**
   * Lays an image out, or throws {@link ArithmeticException}. Planes that cannot be moved are left
   * as they are.
   */
  static Placement of(
      KnownFormat format,
      ToLongFunction<ImageField> fields,
      boolean separate,
      long width,
      long height) {
    long bytesPerRow = bytesPerRow(format, fields, width);
    Optional<FormatLayout.Planes> apart =
        separate ? format.layOutSeparately(width, height, bytesPerRow) : Optional.empty();
    FormatLayout.Planes packed = apart.orElseGet(() -> format.layOut(width, height, bytesPerRow));
    long tailBytes = tailBytes(format, fields, width, height, bytesPerRow);
    var asPacked =
        new Placement(
            width,
            height,
            bytesPerRow,
            packed.planes(),
            packed.sizeBytes(),
            packed.sizeBytes(),
            tailBytes,
            List.of(Math.addExact(packed.sizeBytes(), tailBytes)));
    return (separate || asPacked.brokenPlaneRule(format, fields).isPresent())
            && (packed.planes().size() == 1 || format.hasMovablePlanes() || apart.isPresent())
        ? asPacked.rearranged(format, fields, separate)
        : asPacked;
  }

  /** Returns the least stride for a coded width (I1). */
  static long bytesPerRow(KnownFormat format, ToLongFunction<ImageField> fields, long codedWidth) {
    long least = Math.max(fields.applyAsLong(Axis.ROW.min), format.bytesForWidth(codedWidth));
    return Multiples.roundUp(
        least, Multiples.lcm(fields.applyAsLong(Axis.ROW.divisor), format.bytesPerRowDivisor()));
  }

  /** Returns the tail that some fields ask for after such an image. */
  static long tailBytes(
      KnownFormat format,
      ToLongFunction<ImageField> fields,
      long width,
      long height,
      long bytesPerRow) {
    long perMacroblock = fields.applyAsLong(ImageField.TAIL_BYTES_PER_MACROBLOCK);
    long across =
        perMacroblock == 0 || format.isCompressed()
            ? width
            : format.info().widthForBytes(bytesPerRow);
    return Math.addExact(
        fields.applyAsLong(ImageField.TAIL_BYTES),
        Math.multiplyExact(
            perMacroblock,
            Math.multiplyExact(
                Math.ceilDiv(across, MACROBLOCK_PIXELS), Math.ceilDiv(height, MACROBLOCK_PIXELS))));
  }

  /** Returns a divisor among the fields that some plane's offset or stride is no multiple of. */
  Optional<ImageField> brokenPlaneRule(KnownFormat format, ToLongFunction<ImageField> fields) {
    for (int index = 0; index < planes.size(); index++) {
      if (planes.get(index).byteOffset() % fields.applyAsLong(ImageField.PLANE_OFFSET_DIVISOR)
          != 0) {
        return Optional.of(ImageField.PLANE_OFFSET_DIVISOR);
      }
      if (isChroma(format, index)
          && planes.get(index).bytesPerRow()
                  % fields.applyAsLong(ImageField.CHROMA_BYTES_PER_ROW_DIVISOR)
              != 0) {
        return Optional.of(ImageField.CHROMA_BYTES_PER_ROW_DIVISOR);
      }
    }
    return Optional.empty();
  }

  long along(Axis axis) {
    return switch (axis) {
      case WIDTH -> width;
      case HEIGHT -> height;
      case ROW -> bytesPerRow;
    };
  }

  long totalBytes() {
    return sum(memoryBytes);
  }

  static long sum(List<Long> sizes) {
    long total = 0;
    for (long size : sizes) {
      total = Math.addExact(total, size);
    }
    return total;
  }

  private Placement rearranged(
      KnownFormat format, ToLongFunction<ImageField> fields, boolean separate) {
    long offsetDivisor = fields.applyAsLong(ImageField.PLANE_OFFSET_DIVISOR);
    long chromaDivisor =
        Multiples.lcm(
            fields.applyAsLong(ImageField.CHROMA_BYTES_PER_ROW_DIVISOR),
            format.bytesPerRowDivisor());
    boolean linear = format.key().format().modifier().equals(FormatModifier.LINEAR);
    var moved = new ArrayList<Plane>();
    var sizes = new ArrayList<Long>();
    long end = 0;
    for (int index = 0; index < planes.size(); index++) {
      Plane plane = planes.get(index);
      long sizeBytes =
          (index + 1 < planes.size() ? planes.get(index + 1).byteOffset() : imageBytes)
              - (index == 0 ? 0 : plane.byteOffset());
      long stride = plane.bytesPerRow();
      if (isChroma(format, index)
          && format.hasMovablePlanes()
          && stride % fields.applyAsLong(ImageField.CHROMA_BYTES_PER_ROW_DIVISOR) != 0) {
        stride = Multiples.roundUp(stride, chromaDivisor);
        sizeBytes = Math.multiplyExact(Math.ceilDiv(sizeBytes, plane.bytesPerRow()), stride);
      }
      long ownAlignment =
          linear || index == 0
              ? 1
              : Math.clamp(Long.lowestOneBit(plane.byteOffset()), 1, MAX_TILE_BYTES);
      long offset =
          separate ? 0 : Multiples.roundUp(end, Multiples.lcm(offsetDivisor, ownAlignment));
      moved.add(new Plane(index == 0 ? plane.byteOffset() : offset, stride));
      sizes.add(sizeBytes);
      end = Math.addExact(offset, sizeBytes);
    }
    if (!separate) {
      return new Placement(
          width,
          height,
          bytesPerRow,
          List.copyOf(moved),
          end,
          end,
          tailBytes,
          List.of(Math.addExact(end, tailBytes)));
    }
    List<Long> padded =
        IntStream.range(0, sizes.size())
            .mapToObj(
                index ->
                    Multiples.roundUp(
                        Math.addExact(sizes.get(index), index == 0 ? tailBytes : 0), offsetDivisor))
            .toList();
    return new Placement(
        width,
        height,
        bytesPerRow,
        List.copyOf(moved),
        sum(sizes),
        sizes.getFirst(),
        tailBytes,
        padded);
  }

  /** A CCS or TE plane is not. */
  private static boolean isChroma(KnownFormat format, int index) {
    return index > 0 && index < format.info().planes().size();
  }
}
