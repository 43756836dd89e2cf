package sysmem.tools.launcher.probe;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.constraints.Limits;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.FormatInfo;
import sysmem.api.image.Size;
import sysmem.api.image.V4l2Format;

/** What a dump has said so far of one V4L2 device. */
final class VideoNode {
  /**
   * A driver's present size is the wanted one with padding if it is no more than this beyond it.
   */
  private static final long MAX_PADDING_PIXELS = 64;

  record Sizes(Size least, Size most, Size step) {
    boolean has(Size size) {
      return least.width() <= size.width()
          && size.width() <= most.width()
          && least.height() <= size.height()
          && size.height() <= most.height();
    }

    @Override
    public String toString() {
      return least.equals(most) ? most.toString() : least + " to " + most;
    }
  }

  /** One format of a list; or, with a size, the format that the queue has at present. */
  static final class Offer {
    final String fourcc;
    final Optional<V4l2Format> format;
    final Optional<Size> presentSize;
    final List<Sizes> sizes = new ArrayList<>();
    final List<Long> strides = new ArrayList<>();
    final List<Long> sizesBytes = new ArrayList<>();
    final Map<String, String> colors = new HashMap<>();

    Offer(String fourcc, Optional<V4l2Format> format, Optional<Size> presentSize) {
      this.fourcc = fourcc;
      this.format = format;
      this.presentSize = presentSize;
    }
  }

  static final class Queue {
    final List<Offer> offers = new ArrayList<>();
    int heldCount = 2;

    boolean hasPictures() {
      return offers.stream().anyMatch(offer -> offer.format.isPresent());
    }
  }

  final Queue capture = new Queue();
  final Queue output = new Queue();
  String driver = "";
  private final String name;

  VideoNode(String name) {
    this.name = name;
  }

  void addTo(Findings findings) {
    if (!capture.hasPictures() && !output.hasPictures()) {
      findings.warn(
          name
              + " lists no uncompressed format that DRM has too, only "
              + Stream.concat(capture.offers.stream(), output.offers.stream())
                  .map(offer -> offer.fourcc)
                  .limit(8)
                  .toList());
    }
    add(
        findings,
        capture,
        true,
        output.offers.isEmpty() ? Usage.VIDEO_CAPTURE : Usage.VIDEO_HW_DECODER);
    add(
        findings,
        output,
        false,
        capture.offers.isEmpty() ? Usage.DISPLAY_LAYER : Usage.VIDEO_HW_ENCODER);
  }

  private void add(Findings findings, Queue queue, boolean isSource, Usage usage) {
    String title = name + (isSource ? "-capture" : "-output");
    var formatsByNeeds = new LinkedHashMap<ImageConstraints, List<DrmFormat>>();
    // The present format is the best known, and the first entry for a format counts.
    for (Offer offer :
        queue.offers.stream()
            .sorted(Comparator.comparing(each -> each.presentSize.isEmpty()))
            .toList()) {
      if (offer.format.isPresent()
          && (offer.sizes.isEmpty()
              || offer.sizes.stream().anyMatch(sizes -> sizes.has(findings.size())))) {
        formatsByNeeds
            .computeIfAbsent(
                needs(offer, offer.format.get(), isSource, findings), _ -> new ArrayList<>())
            .add(offer.format.get().listed());
      }
    }
    if (!formatsByNeeds.isEmpty()) {
      findings.add(
          new Participant(
              title,
              name + ", " + (driver.isEmpty() ? "an unnamed driver" : driver),
              isSource,
              Constraints.builder(usage)
                  .camping(queue.heldCount)
                  .memory(
                      MemoryConstraints.builder()
                          .contiguousRequired(true)
                          .domains(CoherencyDomain.CPU, CoherencyDomain.RAM)
                          .build())
                  .images(
                      formatsByNeeds.entrySet().stream()
                          .limit(Limits.MAX_IMAGE_ENTRIES)
                          .map(entry -> withFormats(entry.getKey(), entry.getValue()))
                          .toList())
                  .build()));
    } else if (queue.hasPictures()) {
      findings.leaveOut(
          title,
          isSource,
          "it has no uncompressed format at "
              + findings.size()
              + ", only at "
              + queue.offers.stream()
                  .filter(offer -> offer.format.isPresent())
                  .flatMap(offer -> offer.sizes.stream())
                  .distinct()
                  .limit(8)
                  .toList());
    }
  }

  private static ImageConstraints withFormats(ImageConstraints needs, List<DrmFormat> formats) {
    ImageConstraints.Builder entry =
        ImageConstraints.builder(
            formats.stream().distinct().toList(), needs.colorSpaces().toArray(ColorSpace[]::new));
    Stream.of(ImageField.values()).forEach(field -> entry.set(field, needs.get(field)));
    return entry.build();
  }

  private ImageConstraints needs(
      Offer offer, V4l2Format format, boolean isSource, Findings findings) {
    Size wish = findings.size();
    ImageConstraints.Builder needs =
        ImageConstraints.builder(List.of()).requiredMaxCodedSize(wish.width(), wish.height());
    offer.sizes.stream()
        .filter(sizes -> sizes.has(wish))
        .findFirst()
        .ifPresent(
            sizes ->
                needs
                    .minCodedSize(sizes.least.width(), sizes.least.height())
                    .maxCodedSize(sizes.most.width(), sizes.most.height())
                    .codedSizeDivisors(
                        sizes.least.width() % sizes.step.width() == 0 ? sizes.step.width() : 1,
                        sizes.least.height() % sizes.step.height() == 0 ? sizes.step.height() : 1));
    Optional<FormatInfo> info = FormatInfo.of(format.drm().fourcc());
    if (isSource && info.map(FormatInfo::isYuv).orElse(true)) {
      colorSpace(offer.colors).ifPresent(needs::colorSpaces);
    }
    offer.presentSize.ifPresent(
        present -> {
          if (new Sizes(
                  wish,
                  new Size(wish.width() + MAX_PADDING_PIXELS, wish.height() + MAX_PADDING_PIXELS),
                  wish)
              .has(present)) {
            needs
                .minCodedSize(present.width(), present.height())
                .maxCodedSize(present.width(), present.height());
            info.filter(
                    _ ->
                        format.drm().modifier() == 0
                            && !offer.strides.isEmpty()
                            && !offer.sizesBytes.isEmpty())
                .ifPresent(linear -> addPadding(needs, offer, linear, present.height()));
          } else {
            findings.warn(
                name
                    + " is set to "
                    + present
                    + ", so its stride and padding at "
                    + wish
                    + " are not known");
          }
        });
    return needs.build();
  }

  /**
   * What Size Image has beyond the planes is a tail. Later pieces of memory have none, and are
   * rounded up instead.
   */
  private static void addPadding(
      ImageConstraints.Builder needs, Offer offer, FormatInfo info, long height) {
    long stride = offer.strides.getFirst();
    boolean isSeparate = offer.format.orElseThrow().hasSeparatePlanes();
    long firstBytes = 0;
    long divisor = 1;
    for (int plane = 0; plane < info.planes().size(); plane++) {
      long bytes = Math.max(1, info.bytesPerRow(plane, stride) * info.rows(plane, height));
      firstBytes += plane == 0 || !isSeparate ? bytes : 0;
      while (isSeparate
          && plane > 0
          && plane < offer.sizesBytes.size()
          && Math.ceilDiv(bytes, divisor) * divisor < offer.sizesBytes.get(plane)) {
        divisor *= 2;
      }
    }
    needs
        .set(ImageField.MIN_BYTES_PER_ROW, stride)
        .set(ImageField.PLANE_OFFSET_DIVISOR, divisor)
        .tail(Math.max(0, offer.sizesBytes.getFirst() - firstBytes), 0);
  }

  private static Optional<ColorSpace> colorSpace(Map<String, String> colors) {
    boolean isFull = colors.getOrDefault("Quantization", "").contains("Full");
    return Optional.ofNullable(
        switch (colors.getOrDefault("Colorspace", "")) {
          case "Rec. 709" -> isFull ? ColorSpace.REC709_FULL_RANGE : ColorSpace.REC709;
          case "SMPTE 170M", "sRGB", "JPEG" ->
              isFull ? ColorSpace.REC601_NTSC_FULL_RANGE : ColorSpace.REC601_NTSC;
          case "470 System BG" -> isFull ? ColorSpace.REC601_PAL_FULL_RANGE : ColorSpace.REC601_PAL;
          case "BT.2020" ->
              colors.getOrDefault("Transfer Function", "").contains("2084")
                  ? ColorSpace.REC2100
                  : isFull ? ColorSpace.REC2020_FULL_RANGE : ColorSpace.REC2020;
          default -> null;
        });
  }
}
