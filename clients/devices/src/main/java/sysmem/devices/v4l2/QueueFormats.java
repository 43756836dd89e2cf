package sysmem.devices.v4l2;

import java.lang.foreign.Arena;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.image.ImageLayout;
import sysmem.api.image.Plane;
import sysmem.api.image.Size;
import sysmem.devices.driver.Driver;
import sysmem.support.text.Printable;

/** Asks a queue what it can take, and tells it what it gets. */
record QueueFormats(Driver device, QueueType type) {

  /** What Amlogic's decoder chooses by itself. MediaTek's must be told. */
  private static final long LEAST_CODED_BYTES = 1 << 20;

  List<String> coded() {
    return enumerate(true).stream().map(RawFormat::nameOf).toList();
  }

  List<ImageConstraints> images(Size size, Predicate<RawFormat> isWanted) {
    List<RawFormat> formats =
        enumerate(false).stream()
            .flatMap(fourcc -> RawFormat.of(fourcc).stream())
            .filter(isWanted)
            .toList();
    return new ImageProbe(
            wish -> wish.send(Videodev.TRY_FMT, device, type), size, current(), type.isCapture())
        .entries(formats);
  }

  PixFormat current() {
    return PixFormat.current(device, type);
  }

  PixFormat selectCoded(String name, Size size) {
    int fourcc =
        enumerate(true).stream()
            .filter(known -> RawFormat.nameOf(known).equals(name))
            .findFirst()
            .orElseThrow(
                () ->
                    refusal(
                        "has no coded format '" + Printable.escape(name) + "', only " + coded()));
    PixFormat wish = current().wish(fourcc, size, List.of());
    return new PixFormat(
            fourcc,
            wish.width(),
            wish.height(),
            List.of(),
            List.of(Math.max(LEAST_CODED_BYTES, wish.sizesBytes().getFirst())),
            wish.colors(),
            wish.field())
        .send(Videodev.S_FMT, device, type);
  }

  /** A driver changes what it dislikes rather than refuse it, so its answer is compared. */
  void selectImage(ImageLayout layout, boolean hasSeparatePlanes, OptionalInt field) {
    RawFormat format =
        layout
            .drm()
            .flatMap(image -> RawFormat.of(image.format(), hasSeparatePlanes))
            .map(this::asListed)
            .orElseThrow(() -> refusal("cannot take " + layout + ", for which V4L2 has no name"));
    List<Plane> planes = layout.planes();
    for (int i = 1; i < planes.size() && !hasSeparatePlanes && format.hasPlainPlanes(); i++) {
      var implied =
          new Plane(
              format.bytesBefore(i, layout.bytesPerRow(), layout.codedHeight()),
              format.info().bytesPerRow(i, layout.bytesPerRow()));
      if (!planes.get(i).equals(implied)) {
        throw refusal(
            "would put plane "
                + i
                + " at "
                + implied
                + ", but another participant has moved it to "
                + planes.get(i));
      }
    }
    PixFormat present = current();
    PixFormat wish =
        present
            .wish(
                format.fourcc(),
                new Size(layout.codedWidth(), layout.codedHeight()),
                planes.stream()
                    .limit(!format.hasStride() ? 0 : hasSeparatePlanes ? planes.size() : 1)
                    .map(Plane::bytesPerRow)
                    .toList())
            .with(
                type.isCapture() ? present.colors() : Colorimetry.of(layout.colorSpace()),
                field.orElse(Fields.woven(present.field())));
    PixFormat answer = wish.send(Videodev.S_FMT, device, type);
    if (!wish.isLaidOutLike(
        answer.wish(
            answer.fourcc(),
            format.wholeSamples(new Size(answer.width(), answer.height())),
            format.hasStride() ? answer.bytesPerRow() : List.of()))) {
      throw refusal("was asked for " + wish + ", but insists on " + answer);
    }
  }

  /** Some bytes have an older fourcc too, which may be the only one that the driver knows. */
  private RawFormat asListed(RawFormat format) {
    List<RawFormat> listed =
        enumerate(false).stream()
            .flatMap(fourcc -> RawFormat.of(fourcc).stream())
            .filter(
                other ->
                    other.drm().equals(format.drm())
                        && other.hasSeparatePlanes() == format.hasSeparatePlanes())
            .toList();
    return listed.isEmpty() || listed.contains(format) ? format : listed.getFirst();
  }

  SysmemException refusal(String complaint) {
    return new SysmemException(
        Status.NOT_SUPPORTED,
        "the "
            + (type.isCapture() ? "capture" : "output")
            + " queue of "
            + device
            + " "
            + complaint);
  }

  private List<Integer> enumerate(boolean compressed) {
    try (Arena arena = Arena.ofConfined()) {
      return IntStream.iterate(0, index -> index + 1)
          .mapToObj(
              index ->
                  Videodev.ENUM_FMT.ask(
                      device,
                      Videodev.ENUM_FMT
                          .argument(arena)
                          .set("index", index)
                          .set("type", type.number)))
          .takeWhile(Optional::isPresent)
          .map(Optional::get)
          .filter(
              entry -> ((entry.get("flags") & Videodev.FORMAT_IS_COMPRESSED) != 0) == compressed)
          .map(entry -> (int) entry.get("pixelformat"))
          .toList();
    }
  }
}
