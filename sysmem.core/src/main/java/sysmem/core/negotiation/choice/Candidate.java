package sysmem.core.negotiation.choice;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import sysmem.api.Conflict;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.ImageField;
import sysmem.api.format.FormatLayout;
import sysmem.core.negotiation.aggregate.Axis;
import sysmem.core.negotiation.aggregate.BufferSize;
import sysmem.core.negotiation.aggregate.CombinedImage;
import sysmem.core.negotiation.aggregate.Multiples;
import sysmem.core.negotiation.conflict.Need;

/**
 * One format on trial: the image that buffers would be sized for (rule I1), and every reason to
 * drop it (F5). All the reasons are collected, so that one round of changes mends them.
 */
final class Candidate {
  private final CombinedImage image;
  private final FormatLayout layout;
  private final ImageNeeds needs;
  private final List<Conflict> conflicts = new ArrayList<>();
  private long width;
  private long height;
  private long bytesPerRow;
  private long imageBytes;

  Candidate(
      CombinedImage image,
      FormatLayout layout,
      BufferSize size,
      Optional<HeapType> secureHeap,
      long pageSizeBytes) {
    this.image = image;
    this.layout = layout;
    needs = new ImageNeeds(image, layout);
    if (image.colorSpace().isEmpty()) {
      conflicts.add(needs.noColorSpace());
    }
    if (secureHeap.isPresent() && !layout.allowsSecureMemory(image.format())) {
      conflicts.add(needs.notInSecureMemory(secureHeap.get()));
    }
    if (checkDivisors(pageSizeBytes) && checkExtents()) {
      checkSize(size);
    }
  }

  List<Conflict> conflicts() {
    return conflicts;
  }

  long imageBytes() {
    return imageBytes;
  }

  /** Returns who needs an image of this size. */
  Need sizeNeed() {
    return needs.size(width, height, bytesPerRow, imageBytes);
  }

  /** Returns the settings for a candidate without conflicts. */
  ImageSettings settings() {
    return new ImageSettings(image.toConstraints(), layout, width, height);
  }

  /** Returns whether the divisors are small enough to compute with. */
  private boolean checkDivisors(long pageSizeBytes) {
    boolean usable = true;
    for (ImageField field : ImageField.values()) {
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
    width = checkExtent(Axis.WIDTH);
    height = checkExtent(Axis.HEIGHT);
    bytesPerRow = ImageSettings.bytesPerRow(image.format(), layout, image::get, width);
    long requiredRow = image.get(Axis.ROW.requiredMax);
    if (Math.max(bytesPerRow, requiredRow) > image.get(Axis.ROW.max)) {
      Need need =
          requiredRow > bytesPerRow
              ? Need.greatest(image.stated(Axis.ROW.requiredMax))
              : needs.row(width, bytesPerRow);
      conflicts.add(need.exceeds("F5", image.stated(Axis.ROW.max)));
    }
    if (Multiples.product(width, height)
        > image.get(ImageField.MAX_CODED_WIDTH_TIMES_CODED_HEIGHT)) {
      conflicts.add(
          needs
              .area(width, height)
              .exceeds("F5", image.stated(ImageField.MAX_CODED_WIDTH_TIMES_CODED_HEIGHT)));
    }
    for (Axis axis : Axis.values()) {
      if (image.get(axis.requiredMin) < image.get(axis.min)
          && image.get(axis.min) <= Constraints.UNLIMITED) {
        conflicts.add(needs.requiredMinimumTooLow(axis));
      }
    }
    return Math.max(Multiples.product(width, height), bytesPerRow) <= Constraints.UNLIMITED;
  }

  private long checkExtent(Axis axis) {
    long extent =
        Multiples.roundUp(
            Math.max(image.get(axis.min), image.get(axis.requiredMax)), image.get(axis.divisor));
    if (extent > image.get(axis.max)) {
      conflicts.add(needs.extent(axis, extent).exceeds("F5", image.stated(axis.max)));
    }
    return extent;
  }

  private void checkSize(BufferSize size) {
    try {
      imageBytes =
          width == 0 || height == 0
              ? 0
              : layout.layOut(image.format(), width, height, bytesPerRow).sizeBytes();
    } catch (ArithmeticException _) {
      imageBytes = Long.MAX_VALUE;
    }
    size.conflict(imageBytes, this::sizeNeed).ifPresent(conflicts::add);
  }
}
