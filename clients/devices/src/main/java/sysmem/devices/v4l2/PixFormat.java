package sysmem.devices.v4l2;

import java.lang.foreign.Arena;
import java.util.List;
import java.util.stream.IntStream;
import sysmem.api.image.Size;
import sysmem.devices.driver.Request;
import sysmem.devices.driver.Struct;
import sysmem.support.linux.Descriptor;

/**
 * A {@code v4l2_format}, single- or multi-planar: a wish, or a driver's answer. The lists have an
 * entry for each piece of memory.
 */
record PixFormat(
    int fourcc,
    long width,
    long height,
    List<Long> bytesPerRow,
    List<Long> sizesBytes,
    Colorimetry colors) {
  /** Makes a wish that leaves the sizes to the driver, and the strides too if there are none. */
  static PixFormat wish(int fourcc, Size size, List<Long> bytesPerRow, Colorimetry colors) {
    return new PixFormat(fourcc, size.width(), size.height(), bytesPerRow, List.of(), colors);
  }

  /** Returns a queue's present format. */
  static PixFormat current(Descriptor device, QueueType type) {
    return new PixFormat(0, 0, 0, List.of(), List.of(), Colorimetry.UNKNOWN)
        .send(Videodev.G_FMT, device, type);
  }

  /** Returns the driver's answer. */
  PixFormat send(Request request, Descriptor device, QueueType type) {
    try (Arena arena = Arena.ofConfined()) {
      Struct argument = request.argument(arena);
      Struct format =
          (type.isMultiPlanar() ? Videodev.PIX_FORMAT_MPLANE : Videodev.PIX_FORMAT)
              .at(argument.memory(), 0);
      write(format, type);
      request.send(device, argument);
      return read(format, type);
    }
  }

  private void write(Struct format, QueueType type) {
    format
        .set("type", type.number)
        .set("width", width)
        .set("height", height)
        .set("pixelformat", fourcc)
        .set("field", Videodev.FIELD_NONE)
        .set("colorspace", colors.colorspace())
        .set("ycbcr_enc", colors.encoding())
        .set("quantization", colors.quantization())
        .set("xfer_func", colors.transfer());
    if (type.isMultiPlanar()) {
      format.set("num_planes", Math.max(1, bytesPerRow.size()));
      IntStream.range(0, bytesPerRow.size())
          .forEach(
              plane ->
                  format.set(
                      "plane_fmt",
                      plane * Videodev.PLANE_FORMAT_WORDS + 1,
                      bytesPerRow.get(plane)));
    } else {
      format
          .set("priv", Videodev.PIX_FORMAT_IS_EXTENDED)
          .set("bytesperline", bytesPerRow.isEmpty() ? 0 : bytesPerRow.getFirst());
    }
  }

  private static PixFormat read(Struct format, QueueType type) {
    return new PixFormat(
        (int) format.get("pixelformat"),
        format.get("width"),
        format.get("height"),
        type.isMultiPlanar() ? planeWords(format, 1) : List.of(format.get("bytesperline")),
        type.isMultiPlanar() ? planeWords(format, 0) : List.of(format.get("sizeimage")),
        new Colorimetry(
            format.get("colorspace"),
            format.get("ycbcr_enc"),
            format.get("quantization"),
            format.get("xfer_func")));
  }

  private static List<Long> planeWords(Struct format, int word) {
    return IntStream.range(0, Math.clamp(format.get("num_planes"), 1, Videodev.MAX_PLANES))
        .mapToObj(plane -> format.get("plane_fmt", plane * Videodev.PLANE_FORMAT_WORDS + word))
        .toList();
  }

  @Override
  public String toString() {
    return RawFormat.nameOf(fourcc) + " " + width + "x" + height + " with strides " + bytesPerRow;
  }
}
