package sysmem.devices.v4l2;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.OpenDescriptor;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.image.ImageLayout;
import sysmem.api.image.Size;
import sysmem.devices.driver.DeviceMemories;
import sysmem.devices.driver.Request;
import sysmem.devices.driver.Struct;
import sysmem.support.linux.Descriptor;

/**
 * One direction of a V4L2 device, single- or multi-planar. Ask it for constraints, negotiate,
 * {@link #attach} the result, and then pass buffers by their index. Each queue is for one thread at
 * a time.
 *
 * <p>V4L2 knows no fences, so await a buffer's before you enqueue it. The constraints ask for
 * contiguous memory that is not secure, as no driver says that other would do.
 */
public final class V4l2Queue {
  private static final long MICROS_PER_SECOND = 1_000_000;

  /**
   * A buffer that the device has finished with.
   *
   * @param index its index in the collection
   * @param usedBytes how much of its first plane has data
   * @param timestampMicros a codec passes this from input to output
   * @param isDamaged whether the device could not fill or read it properly
   * @param isLast whether it ends a stream, or a stream's present size
   */
  public record Done(
      int index, long usedBytes, long timestampMicros, boolean isDamaged, boolean isLast) {}

  private final QueueFormats formats;
  private final Descriptor device;
  private final QueueType type;
  private final Usage usage;

  /** The descriptors of each buffer's planes. */
  private final List<List<OpenDescriptor>> attached = new ArrayList<>();

  private List<Long> sizesBytes = List.of();

  V4l2Queue(QueueFormats formats, Usage usage) {
    this.formats = formats;
    this.usage = usage;
    device = formats.device();
    type = formats.type();
  }

  /**
   * Returns what the queue needs for pictures like its present ones, which for a decoder are the
   * stream's: of that size and that subsampling. Some decoders list other formats, and then cannot
   * decode to them.
   */
  public Constraints constraints() {
    PixFormat current = formats.current();
    Optional<RawFormat> present = RawFormat.of(current.fourcc());
    return constraints(
        new Size(Math.max(1, current.width()), Math.max(1, current.height())),
        format -> present.map(format::isSampledLike).orElse(true));
  }

  /**
   * Returns what the queue needs for pictures of a size, or of the nearest that the driver has.
   *
   * @throws SysmemException {@code NOT_SUPPORTED} if it has no pixel format that DRM has too
   */
  public Constraints constraints(Size size) {
    return constraints(size, _ -> true);
  }

  private Constraints constraints(Size size, Predicate<RawFormat> isWanted) {
    List<ImageConstraints> images = formats.images(size, isWanted);
    if (images.isEmpty()) {
      throw formats.refusal("has no pixel format that DRM has too");
    }
    return newConstraints().memory(DeviceMemories.safest().build()).images(images).build();
  }

  /** Returns the fourccs of its compressed formats, such as {@code H264}. */
  public List<String> codedFormats() {
    return formats.coded();
  }

  /** Sets a compressed format, and returns what its buffers need. */
  public Constraints selectCodedFormat(String fourcc, Size size) {
    long sizeBytes = formats.selectCoded(fourcc, size).sizesBytes().getFirst();
    return newConstraints().memory(DeviceMemories.safest().minSizeBytes(sizeBytes).build()).build();
  }

  private Constraints.Builder newConstraints() {
    return Constraints.builder(usage).camping(formats.leastCount(attached.isEmpty()));
  }

  /**
   * Returns a layout of a capture queue's present format, cropped to where the driver puts the
   * picture.
   */
  public ImageLayout crop(ImageLayout layout) {
    try (Arena arena = Arena.ofConfined()) {
      return Videodev.G_SELECTION
          .ask(
              device,
              Videodev.G_SELECTION
                  .argument(arena)
                  .set("type", type.number)
                  .set("target", Videodev.SELECTION_COMPOSE))
          .map(
              area ->
                  layout.withCrop(
                      area.get("left"), area.get("top"), area.get("width"), area.get("height")))
          .orElse(layout);
    }
  }

  /**
   * Gives the queue a collection's buffers, and sets its format to their largest image if they have
   * one. They stay allocated until {@link #detach}.
   *
   * @throws SysmemException {@code NOT_SUPPORTED} if the driver wants another layout, size or
   *     count, or they are no dma-bufs; {@code ACCESS_DENIED} if it would write to read-only
   *     buffers
   */
  public void attach(Buffers buffers) {
    if (!attached.isEmpty()) {
      throw new SysmemException(
          Status.BAD_STATE, "the queue has buffers already; detach them first");
    }
    List<BufferHandle> first = buffers.planeHandles(0);
    if (first.isEmpty() || (type.isCapture() && !first.getFirst().rights().contains(Right.WRITE))) {
      throw new SysmemException(
          Status.ACCESS_DENIED, "a queue needs handles, and a capture queue writable ones");
    }
    buffers
        .settings()
        .largestImage()
        .ifPresent(layout -> formats.selectImage(layout, first.size() > 1));
    List<Long> needed = formats.current().sizesBytes();
    List<Long> given = first.stream().map(BufferHandle::sizeBytes).toList();
    if (needed.size() != given.size()
        || IntStream.range(0, given.size())
            .anyMatch(plane -> given.get(plane) < needed.get(plane))) {
      throw formats.refusal("needs planes of " + needed + " bytes, but the buffers have " + given);
    }
    sizesBytes = needed;
    try {
      exportAll(buffers);
      long count = formats.requestBuffers(buffers.count());
      if (count != buffers.count()) {
        formats.requestBuffers(0);
        throw formats.refusal(
            "takes " + count + " buffers, but the collection has " + buffers.count());
      }
    } catch (RuntimeException e) {
      forgetBuffers();
      throw e;
    }
  }

  private void exportAll(Buffers buffers) {
    for (int index = 0; index < buffers.count(); index++) {
      attached.add(new ArrayList<>());
      buffers
          .planeHandles(index)
          .forEach(plane -> attached.getLast().add(DeviceMemories.exportDmaBuf(plane)));
    }
  }

  /** Hands the device a buffer to fill, or a whole picture to read. */
  public void enqueue(int index) {
    enqueue(index, 0, 0);
  }

  /** Hands the device a buffer whose first plane has so many bytes of data; 0 for all. */
  public void enqueue(int index, long usedBytes, long timestampMicros) {
    if (index < 0 || index >= attached.size()) {
      throw new SysmemException(
          Status.OUT_OF_RANGE,
          "there is no buffer " + index + "; " + attached.size() + " are attached");
    }
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment planes = newPlanes(arena);
      Struct buffer =
          newBuffer(planes, arena)
              .set("index", index)
              .set("seconds", timestampMicros / MICROS_PER_SECOND)
              .set("microseconds", timestampMicros % MICROS_PER_SECOND);
      for (int plane = 0; plane < sizesBytes.size(); plane++) {
        Struct part = type.isMultiPlanar() ? Videodev.PLANE.at(planes, plane) : buffer;
        part.set(type.isMultiPlanar() ? "fd" : "m", attached.get(index).get(plane).number());
        if (!type.isCapture()) {
          part.set("bytesused", plane == 0 && usedBytes > 0 ? usedBytes : sizesBytes.get(plane));
        }
      }
      Videodev.QBUF.send(device, buffer);
    }
  }

  /** Starts streaming. */
  public void start() {
    switchStream(Videodev.STREAMON);
  }

  /** Waits for the device to finish with a buffer; empty if it has not in time. */
  public Optional<Done> dequeue(Duration timeout) {
    if (!device.await(type.isCapture() ? Videodev.POLLIN : Videodev.POLLOUT, timeout)) {
      return Optional.empty();
    }
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment planes = newPlanes(arena);
      Struct buffer = Videodev.DQBUF.send(device, newBuffer(planes, arena));
      return Optional.of(
          new Done(
              (int) buffer.get("index"),
              (type.isMultiPlanar() ? Videodev.PLANE.at(planes, 0) : buffer).get("bytesused"),
              buffer.get("seconds") * MICROS_PER_SECOND + buffer.get("microseconds"),
              (buffer.get("flags") & Videodev.BUFFER_IS_DAMAGED) != 0,
              (buffer.get("flags") & Videodev.BUFFER_IS_LAST) != 0));
    }
  }

  /**
   * Stops streaming, and takes every buffer back from the device. Does nothing if none are
   * attached.
   */
  public void detach() {
    if (!attached.isEmpty()) {
      try {
        switchStream(Videodev.STREAMOFF);
        formats.requestBuffers(0);
      } finally {
        forgetBuffers();
      }
    }
  }

  void forgetBuffers() {
    attached.forEach(planes -> planes.forEach(OpenDescriptor::close));
    attached.clear();
  }

  private void switchStream(Request request) {
    try (Arena arena = Arena.ofConfined()) {
      request.send(device, request.argument(arena).set("type", type.number));
    }
  }

  private static MemorySegment newPlanes(Arena arena) {
    return arena.allocate(Videodev.MAX_PLANES * Videodev.PLANE.layout().byteSize(), Long.BYTES);
  }

  private Struct newBuffer(MemorySegment planes, Arena arena) {
    Struct buffer =
        Videodev.QBUF
            .argument(arena)
            .set("type", type.number)
            .set("memory", Videodev.MEMORY_DMABUF)
            .set("field", Videodev.FIELD_NONE);
    return type.isMultiPlanar()
        ? buffer.point("m", planes).set("length", sizesBytes.size())
        : buffer;
  }
}
