package sysmem.core.negotiation.choice;

import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import sysmem.api.Conflict;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.ImageField;
import sysmem.api.constraints.PlaneBuffers;
import sysmem.core.negotiation.aggregate.Axis;
import sysmem.core.negotiation.aggregate.BufferSize;
import sysmem.core.negotiation.aggregate.CombinedImage;
import sysmem.core.negotiation.aggregate.Multiples;
import sysmem.core.negotiation.aggregate.Participant;
import sysmem.core.negotiation.conflict.Need;
import sysmem.core.negotiation.layout.KnownFormat;

/**
 * One format on trial: the images that buffers would be sized for (rule I1), and every reason to
 * drop it (F5). All the reasons are collected, so that one round of changes mends them.
 */
final class Candidate {
  /**
   * What is the same for every format.
   *
   * @param size everyone's limits on it
   * @param secureHeap the chosen heap's type, if it is secure
   * @param expectsOnePiece someone who gets handles but lists no format
   * @param pageSizeBytes the size of a page
   */
  record Context(
      BufferSize size,
      Optional<HeapType> secureHeap,
      Optional<Participant> expectsOnePiece,
      long pageSizeBytes) {}

  private record Extent(long width, long height) {}

  private static final List<ImageField> FIELDS = List.of(ImageField.values());

  private final CombinedImage image;
  private final KnownFormat format;
  private final ImageNeeds needs;
  private final List<Conflict> conflicts = new ArrayList<>();
  private final List<Extent> extents = new ArrayList<>(1);
  private final boolean separate;
  private Extent largestExtent = new Extent(0, 0);
  private @Nullable Placement largest;
  private List<Long> memoryBytes = List.of(0L);
  private long imageBytes;

  Candidate(CombinedImage image, Context context) {
    this.image = image;
    format = image.format();
    needs = new ImageNeeds(image);
    if (image.colorSpace().isEmpty()) {
      conflicts.add(needs.noColorSpace());
    }
    format
        .stated()
        .ifPresent(
            statement ->
                image
                    .entries()
                    .forEach(
                        entry ->
                            FormatChoice.contradiction(
                                    statement, entry.participant(), entry.constraints())
                                .ifPresent(conflicts::add)));
    if (context.secureHeap().isPresent() && !format.allowsSecureMemory()) {
      conflicts.add(needs.notInSecureMemory(context.secureHeap().get()));
    }
    separate = needs.firstWith(PlaneBuffers.SEPARATE).isPresent();
    if (separate) {
      needs.againstSeparatePlanes(context.expectsOnePiece()).ifPresent(conflicts::add);
    }
    if (checkDivisors(context.pageSizeBytes()) && checkExtents()) {
      checkSize(context.size());
    }
  }

  List<Conflict> conflicts() {
    return conflicts;
  }

  /** Returns what a buffer takes for any of the images, with its tail. */
  long imageBytes() {
    return imageBytes;
  }

  /** Returns who needs an image of this size. */
  Need sizeNeed() {
    return needs.size(
        largestExtent.width(),
        largestExtent.height(),
        Placement.bytesPerRow(format, image::get, largestExtent.width()),
        imageBytes);
  }

  /**
   * Returns the settings for a candidate without conflicts. Any more than it needs goes to the
   * first plane.
   */
  ImageSettings settings(long bufferBytes) {
    var sizes = new ArrayList<>(memoryBytes);
    sizes.set(0, sizes.getFirst() + bufferBytes - imageBytes);
    return new ImageSettings(
        image.toConstraints(separate ? PlaneBuffers.SEPARATE : PlaneBuffers.TOGETHER),
        format,
        List.copyOf(sizes),
        largest);
  }

  /** Returns whether the divisors are small enough to compute with. */
  private boolean checkDivisors(long pageSizeBytes) {
    boolean usable = true;
    for (ImageField field : FIELDS) {
      if (field == ImageField.START_OFFSET_DIVISOR && image.get(field) > pageSizeBytes) {
        conflicts.add(
            needs.divisorTooLarge(
                field, "buffers are aligned only to a page of " + pageSizeBytes + " bytes"));
      } else if (field.aggregation() == ImageField.Aggregation.COMMON_MULTIPLE
          && image.get(field) > Constraints.UNLIMITED) {
        conflicts.add(
            needs.divisorTooLarge(field, "a divisor can be at most " + Constraints.UNLIMITED));
        usable = false;
      }
    }
    return usable;
  }

  /** Returns whether the extents are small enough to lay out. */
  private boolean checkExtents() {
    extents.add(coded(image.get(Axis.WIDTH.requiredMax), image.get(Axis.HEIGHT.requiredMax)));
    image.requiredSizes().forEach(size -> extents.add(coded(size.width(), size.height())));
    long width = checkExtent(Axis.WIDTH, Extent::width);
    checkExtent(Axis.HEIGHT, Extent::height);

    long bytesPerRow = Placement.bytesPerRow(format, image::get, width);
    long requiredRow = image.get(Axis.ROW.requiredMax);
    if (Math.max(bytesPerRow, requiredRow) > image.get(Axis.ROW.max)) {
      Need need =
          requiredRow > bytesPerRow
              ? Need.greatest(image.stated(Axis.ROW.requiredMax))
              : needs.row(width, bytesPerRow);
      conflicts.add(need.exceeds("F5", image.stated(Axis.ROW.max)));
    }

    largestExtent = Collections.max(extents, Comparator.comparingLong(Candidate::area));
    if (area(largestExtent) > image.get(ImageField.MAX_CODED_WIDTH_TIMES_CODED_HEIGHT)) {
      conflicts.add(
          needs
              .area(largestExtent.width(), largestExtent.height())
              .exceeds("F5", image.stated(ImageField.MAX_CODED_WIDTH_TIMES_CODED_HEIGHT)));
    }

    for (Axis axis : Axis.values()) {
      if (image.get(axis.requiredMin) < image.get(axis.min)
          && image.get(axis.min) <= Constraints.UNLIMITED) {
        conflicts.add(needs.requiredMinimumTooLow(axis));
      }
    }
    return Math.max(area(largestExtent), bytesPerRow) <= Constraints.UNLIMITED;
  }

  private Extent coded(long width, long height) {
    return new Extent(coded(Axis.WIDTH, width), coded(Axis.HEIGHT, height));
  }

  private long coded(Axis axis, long required) {
    return Multiples.roundUp(Math.max(image.get(axis.min), required), image.get(axis.divisor));
  }

  private static long area(Extent extent) {
    return Multiples.product(extent.width(), extent.height());
  }

  private long checkExtent(Axis axis, ToLongFunction<Extent> along) {
    long greatest = along.applyAsLong(Collections.max(extents, Comparator.comparingLong(along)));
    if (greatest > image.get(axis.max)) {
      conflicts.add(needs.extent(axis, greatest).exceeds("F5", image.stated(axis.max)));
    }
    return greatest;
  }

  private void checkSize(BufferSize size) {
    try {
      for (Extent extent : extents) {
        if (area(extent) > 0) {
          makeRoomFor(Placement.of(format, image::get, separate, extent.width(), extent.height()));
        }
      }
      imageBytes = Placement.sum(memoryBytes);
      checkPlanes();
    } catch (ArithmeticException _) {
      imageBytes = Long.MAX_VALUE;
    }
    size.conflict(imageBytes, this::sizeNeed).ifPresent(conflicts::add);
  }

  private void makeRoomFor(Placement placement) {
    List<Long> more = placement.memoryBytes();
    List<Long> before = memoryBytes;
    memoryBytes =
        largest == null
            ? more
            : IntStream.range(0, more.size())
                .mapToObj(piece -> Math.max(before.get(piece), more.get(piece)))
                .toList();
    if (largest == null || placement.totalBytes() > largest.totalBytes()) {
      largest = placement;
      largestExtent = new Extent(placement.width(), placement.height());
    }
  }

  private void checkPlanes() {
    if (separate && (largest == null || largest.memoryBytes().size() < largest.planes().size())) {
      conflicts.add(
          needs.notSeparable(
              largest == null
                  ? "nobody gives a width and a height to size them for"
                  : "the planes of " + format + " lie within each other"));
    } else if (largest != null) {
      largest
          .brokenPlaneRule(format, image::get)
          .ifPresent(
              field ->
                  conflicts.add(
                      needs.divisorTooLarge(
                          field, "the planes of " + format + " cannot be moved or padded")));
    }
  }
}
