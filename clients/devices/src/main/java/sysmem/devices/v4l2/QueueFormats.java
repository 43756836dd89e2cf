package sysmem.devices.v4l2;

import java.lang.foreign.Arena;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.image.ImageLayout;
import sysmem.api.image.Plane;
import sysmem.api.image.Size;
import sysmem.devices.driver.Struct;
import sysmem.support.linux.Descriptor;
import sysmem.support.text.Printable;

/** Asks a queue what it can take, and tells it what it gets. */
record QueueFormats(Descriptor device, QueueType type) {
  /** What a queue gets that will not say, because another program is using it. */
  private static final long ASSUMED_COUNT = 2;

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
            wish -> wish.send(Videodev.TRY_FMT, device, type),
            size,
            current().colors(),
            type.isCapture())
        .entries(formats);
  }

  PixFormat current() {
    return PixFormat.current(device, type);
  }

  /** Codecs have a control for it. Others raise a request for one buffer to what they need. */
  long leastCount(boolean mayRequest) {
    try (Arena arena = Arena.ofConfined()) {
      int control =
          type.isCapture()
              ? Videodev.CONTROL_MIN_BUFFERS_FOR_CAPTURE
              : Videodev.CONTROL_MIN_BUFFERS_FOR_OUTPUT;
      Optional<Struct> stated =
          Videodev.G_CTRL.ask(device, Videodev.G_CTRL.argument(arena).set("id", control));
      if (stated.isPresent()) {
        return Math.max(1, stated.get().get("value"));
      }
      Optional<Struct> granted =
          mayRequest ? Videodev.REQBUFS.ask(device, request(1, arena)) : Optional.empty();
      granted.ifPresent(_ -> requestBuffers(0));
      return granted.map(answer -> answer.get("count")).orElse(ASSUMED_COUNT);
    }
  }

  /** Returns how many the driver has made room for. */
  long requestBuffers(int count) {
    try (Arena arena = Arena.ofConfined()) {
      return Videodev.REQBUFS.send(device, request(count, arena)).get("count");
    }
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
    return PixFormat.wish(fourcc, size, List.of(), current().colors())
        .send(Videodev.S_FMT, device, type);
  }

  /** A driver changes what it dislikes rather than refuse it, so its answer is compared. */
  void selectImage(ImageLayout layout, boolean hasSeparatePlanes) {
    RawFormat format =
        layout
            .drm()
            .flatMap(image -> RawFormat.of(image.format(), hasSeparatePlanes))
            .orElseThrow(() -> refusal("cannot take " + layout + ", for which V4L2 has no name"));
    List<Plane> planes = layout.planes();
    for (int i = 1; i < planes.size() && !hasSeparatePlanes; i++) {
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
    PixFormat wish =
        PixFormat.wish(
            format.fourcc(),
            new Size(layout.codedWidth(), layout.codedHeight()),
            planes.stream()
                .limit(hasSeparatePlanes ? planes.size() : 1)
                .map(Plane::bytesPerRow)
                .toList(),
            type.isCapture() ? current().colors() : Colorimetry.of(layout.colorSpace()));
    PixFormat answer = wish.send(Videodev.S_FMT, device, type);
    if (answer.fourcc() != wish.fourcc()
        || answer.width() != wish.width()
        || answer.height() != wish.height()
        || !answer.bytesPerRow().equals(wish.bytesPerRow())) {
      throw refusal("was asked for " + wish + ", but insists on " + answer);
    }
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

  private Struct request(int count, Arena arena) {
    return Videodev.REQBUFS
        .argument(arena)
        .set("count", count)
        .set("type", type.number)
        .set("memory", Videodev.MEMORY_DMABUF);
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
