package sysmem.devices.v4l2;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.stream.IntStream;
import sysmem.api.image.Size;
import sysmem.devices.driver.Driver;
import sysmem.devices.driver.Request;
import sysmem.devices.driver.Struct;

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
    Colorimetry colors,
    int field) {
  /**
   * Makes a wish like this format. It leaves the strides to the driver if there are none. Its size
   * is only the least, as MediaTek's driver takes no 0.
   */
  PixFormat wish(int otherFourcc, Size size, List<Long> strides) {
    return new PixFormat(
        otherFourcc,
        size.width(),
        size.height(),
        strides,
        List.of(size.width() * size.height()),
        colors,
        Fields.woven(field));
  }

  PixFormat with(Colorimetry otherColors, int otherField) {
    return new PixFormat(fourcc, width, height, bytesPerRow, sizesBytes, otherColors, otherField);
  }

  /** Tells whether two formats put the same picture in the same bytes. */
  boolean isLaidOutLike(PixFormat other) {
    return fourcc == other.fourcc
        && width == other.width
        && height == other.height
        && bytesPerRow.equals(other.bytesPerRow);
  }

  /** Returns a queue's present format. */
  static PixFormat current(Driver device, QueueType type) {
    return new PixFormat(0, 0, 0, List.of(), List.of(), Colorimetry.UNKNOWN, 0)
        .send(Videodev.G_FMT, device, type);
  }

  /** Returns the driver's answer. */
  PixFormat send(Request request, Driver device, QueueType type) {
    try (Arena arena = Arena.ofConfined()) {
      Struct argument = request.argument(arena);
      Struct format = writeTo(argument.memory(), type);
      request.send(device, argument);
      return read(format, type);
    }
  }

  Struct writeTo(MemorySegment memory, QueueType type) {
    Struct format =
        (type.isMultiPlanar() ? Videodev.PIX_FORMAT_MPLANE : Videodev.PIX_FORMAT).at(memory, 0);
    format
        .set("type", type.number)
        .set("width", width)
        .set("height", height)
        .set("pixelformat", fourcc)
        .set("field", field)
        .set("colorspace", colors.colorspace())
        .set("ycbcr_enc", colors.encoding())
        .set("quantization", colors.quantization())
        .set("xfer_func", colors.transfer());
    if (type.isMultiPlanar()) {
      format.set("num_planes", Math.max(1, bytesPerRow.size()));
      IntStream.range(0, sizesBytes.size())
          .forEach(
              plane ->
                  format.set(
                      "plane_fmt", plane * Videodev.PLANE_FORMAT_WORDS, sizesBytes.get(plane)));
      IntStream.range(0, bytesPerRow.size())
          .forEach(
              plane ->
                  format.set(
                      "plane_fmt",
                      plane * Videodev.PLANE_FORMAT_WORDS + 1,
                      bytesPerRow.get(plane)));
    } else {
      format
          .set("sizeimage", sizesBytes.isEmpty() ? 0 : sizesBytes.getFirst())
          .set("priv", Videodev.PIX_FORMAT_IS_EXTENDED)
          .set("bytesperline", bytesPerRow.isEmpty() ? 0 : bytesPerRow.getFirst());
    }
    return format;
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
            format.get("xfer_func")),
        (int) format.get("field"));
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
