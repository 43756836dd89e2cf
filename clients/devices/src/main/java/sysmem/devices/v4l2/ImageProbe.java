package sysmem.devices.v4l2;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.constraints.Limits;
import sysmem.api.constraints.PlaneBuffers;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.Size;

/**
 * Turns a driver's answers to {@code TRY_FMT} into image constraints. V4L2 has no other way to
 * learn what strides it takes.
 */
record ImageProbe(
    UnaryOperator<PixFormat> tryFormat, Size size, PixFormat present, boolean driverChoosesColors) {
  private static final long HUGE_BYTES_PER_ROW = 1 << 16;

  /** Returns an entry for each set of formats that need the same, in the driver's order. */
  List<ImageConstraints> entries(List<RawFormat> formats) {
    var needsByFormat = new LinkedHashMap<DrmFormat, ImageConstraints>();
    formats.forEach(
        format ->
            needsOf(format)
                .ifPresent(
                    needs -> needsByFormat.merge(format.drm(), needs, ImageProbe::eitherIfAlike)));
    var formatsByNeeds = new LinkedHashMap<ImageConstraints, List<DrmFormat>>();
    needsByFormat.forEach(
        (format, needs) ->
            formatsByNeeds.computeIfAbsent(needs, _ -> new ArrayList<>()).add(format));
    return formatsByNeeds.entrySet().stream()
        .limit(Limits.MAX_IMAGE_ENTRIES)
        .map(entry -> withFormats(entry.getKey(), entry.getValue()))
        .toList();
  }

  /**
   * Returns an entry that has no format yet. Its size is exact, since that decides the picture and
   * where the chroma starts.
   */
  private Optional<ImageConstraints> needsOf(RawFormat format) {
    PixFormat answer = ask(format, 0);
    Size coded = format.wholeSamples(new Size(answer.width(), answer.height()));
    // The chroma of one piece starts after the driver's own count of rows.
    if (answer.fourcc() != format.fourcc()
        || (coded.height() != answer.height() && !format.hasSeparatePlanes())) {
      return Optional.empty();
    }
    ImageConstraints.Builder needs =
        ImageConstraints.builder(List.of())
            .minCodedSize(coded.width(), coded.height())
            .maxCodedSize(coded.width(), coded.height())
            .planeBuffers(
                format.hasSeparatePlanes() ? PlaneBuffers.SEPARATE : PlaneBuffers.TOGETHER);
    if (driverChoosesColors && format.info().isYuv()) {
      answer.colors().ofYuv().ifPresent(needs::colorSpaces);
    }
    if (format.hasStride()) {
      addStrides(needs, format, answer);
    }
    addRoom(needs, format, answer);
    return Optional.of(needs.build());
  }

  /** Asked for one byte more, a driver shows its step; or that it has only one stride. */
  private void addStrides(ImageConstraints.Builder needs, RawFormat format, PixFormat answer) {
    long least = answer.bytesPerRow().getFirst();
    long step = ask(format, least + 1).bytesPerRow().getFirst() - least;
    boolean isFixed = step <= 0 || least % step != 0;
    long most =
        isFixed
            ? least
            : Math.max(least + step, ask(format, HUGE_BYTES_PER_ROW).bytesPerRow().getFirst());
    needs
        .set(
            ImageField.MIN_BYTES_PER_ROW,
            least == format.info().bytesForWidth(answer.width()) ? 0 : least)
        .set(ImageField.MAX_BYTES_PER_ROW, most >= HUGE_BYTES_PER_ROW ? 0 : most)
        .bytesPerRowDivisor(isFixed ? 1 : step);
  }

  /**
   * What {@code sizeimage} has beyond the planes is a tail. Later pieces of memory have none, and
   * are rounded up instead.
   */
  private static void addRoom(ImageConstraints.Builder needs, RawFormat format, PixFormat answer) {
    long bytesPerRow =
        format.hasStride()
            ? answer.bytesPerRow().getFirst()
            : format.info().bytesForWidth(answer.width());
    int planesInFirst = format.hasSeparatePlanes() ? 1 : format.info().planes().size();
    needs.tail(
        Math.max(
            0,
            answer.sizesBytes().getFirst()
                - format.bytesBefore(planesInFirst, bytesPerRow, answer.height())),
        0);
    long divisor = 1;
    for (int plane = 1; plane < answer.sizesBytes().size(); plane++) {
      long bytes = Math.max(1, format.planeBytes(plane, bytesPerRow, answer.height()));
      while (Math.ceilDiv(bytes, divisor) * divisor < answer.sizesBytes().get(plane)) {
        divisor *= 2;
      }
    }
    needs.set(ImageField.PLANE_OFFSET_DIVISOR, divisor);
  }

  private PixFormat ask(RawFormat format, long bytesPerRow) {
    return tryFormat.apply(
        present.wish(format.fourcc(), format.wholeSamples(size), List.of(bytesPerRow)));
  }

  /**
   * {@code NV12} and {@code NV12M} are one format to DRM. Where they need different things, the
   * driver's first stands.
   */
  private static ImageConstraints eitherIfAlike(ImageConstraints first, ImageConstraints second) {
    long tailBytes = Math.max(first.get(ImageField.TAIL_BYTES), second.get(ImageField.TAIL_BYTES));
    UnaryOperator<ImageConstraints> widen =
        needs -> needs.toBuilder().planeBuffers(PlaneBuffers.EITHER).tail(tailBytes, 0).build();
    return widen.apply(first).equals(widen.apply(second)) ? widen.apply(first) : first;
  }

  private static ImageConstraints withFormats(ImageConstraints needs, List<DrmFormat> formats) {
    ImageConstraints.Builder entry =
        ImageConstraints.builder(formats, needs.colorSpaces().toArray(ColorSpace[]::new))
            .planeBuffers(needs.planeBuffers());
    Stream.of(ImageField.values()).forEach(field -> entry.set(field, needs.get(field)));
    return entry.build();
  }
}
