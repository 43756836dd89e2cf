package sysmem.devices.v4l2;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.OpenDescriptor;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.BufferSettings;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.image.FieldOrder;
import sysmem.api.image.ImageLayout;
import sysmem.api.image.Size;
import sysmem.devices.driver.DeviceMemories;
import sysmem.devices.driver.Driver;
import sysmem.devices.driver.Request;
import sysmem.devices.driver.Struct;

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
  private final Driver device;
  private final QueueType type;
  private final Usage usage;

  /** The descriptors of each buffer's planes. */
  private final List<List<OpenDescriptor>> attached = new ArrayList<>();

  private final QueueSlots slots;
  private List<Long> sizesBytes = List.of();
  private boolean isStreaming;

  /** The order that the user has chosen, and that of the format or the last picture. */
  private OptionalInt chosenField = OptionalInt.empty();

  private int field = Videodev.FIELD_NONE;

  /**
   * Where the picture was before {@code S_FMT}, if that has kept its size but made venus forget.
   */
  private Optional<List<Long>> forgottenCrop = Optional.empty();

  V4l2Queue(QueueFormats formats, Usage usage) {
    this.formats = formats;
    this.usage = usage;
    device = formats.device();
    type = formats.type();
    slots = new QueueSlots(device, type);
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
    return slots.addCounts(Constraints.builder(usage));
  }

  /**
   * Returns a layout of a capture queue's present format, cropped to where the driver puts the
   * picture, and with the order of its fields.
   */
  public ImageLayout crop(ImageLayout layout) {
    PixFormat present = formats.current();
    return visibleArea(present)
        .map(area -> layout.withCrop(area.get(0), area.get(1), area.get(2), area.get(3)))
        .orElse(layout)
        .withFieldOrder(
            Fields.orderOf(sizesBytes.isEmpty() ? present.field() : field, present.height()));
  }

  /**
   * Returns the size of a capture queue's picture, without the padding that its format may have.
   *
   * @since 1.2
   */
  public Size visibleSize() {
    PixFormat present = formats.current();
    return visibleArea(present)
        .map(area -> new Size(area.get(2), area.get(3)))
        .orElseGet(() -> new Size(present.width(), present.height()));
  }

  private Optional<List<Long>> visibleArea(PixFormat present) {
    return selection()
        .map(
            area ->
                area.equals(List.of(0L, 0L, present.width(), present.height()))
                    ? forgottenCrop.orElse(area)
                    : area);
  }

  private Optional<List<Long>> selection() {
    try (Arena arena = Arena.ofConfined()) {
      return Videodev.G_SELECTION
          .ask(
              device,
              Videodev.G_SELECTION
                  .argument(arena)
                  .set("type", type.number)
                  .set("target", Videodev.SELECTION_COMPOSE))
          .map(area -> Stream.of("left", "top", "width", "height").map(area::get).toList());
    }
  }

  /**
   * Says, before {@link #attach}, how the pictures are interlaced. Without this the driver's own
   * setting stands.
   *
   * @since 1.2
   */
  public void selectFieldOrder(FieldOrder order) {
    chosenField = OptionalInt.of(Fields.of(order));
  }

  /**
   * Gives the queue a collection's buffers, and sets its format to their largest image if they have
   * one. They stay allocated until {@link #detach}. A buffer's index is its place among the
   * handles.
   *
   * @throws SysmemException {@code NOT_SUPPORTED} if the driver wants another layout, size or
   *     count, or they are no dma-bufs; {@code ACCESS_DENIED} if it would write to read-only
   *     buffers
   */
  public void attach(Buffers buffers) {
    attach(
        buffers.settings(),
        buffers.handles().isEmpty()
            ? List.of()
            : buffers.indexes().stream().map(buffers::planeHandles).toList());
  }

  /**
   * Does the same with each buffer's handles, such as those of a stream's frames.
   *
   * @since 1.2
   */
  public void attach(BufferSettings settings, List<List<BufferHandle>> buffers) {
    if (!attached.isEmpty()) {
      throw new SysmemException(
          Status.BAD_STATE, "the queue has buffers already; detach them first");
    }
    requireAccess(buffers.isEmpty() ? List.of() : buffers.getFirst());
    PixFormat before = formats.current();
    Optional<List<Long>> area = type.isCapture() ? selection() : Optional.empty();
    settings
        .largestImage()
        .ifPresent(
            layout -> formats.selectImage(layout, buffers.getFirst().size() > 1, chosenField));
    PixFormat after = formats.current();
    forgottenCrop =
        area.filter(_ -> before.width() == after.width() && before.height() == after.height());
    field = after.field();
    sizesBytes = after.sizesBytes();
    try {
      buffers.forEach(planes -> attached.add(export(planes)));
      long count = slots.request(buffers.size());
      if (count != buffers.size()) {
        slots.request(0);
        throw formats.refusal(
            "takes " + count + " buffers, but the collection has " + buffers.size());
      }
    } catch (RuntimeException e) {
      forgetBuffers();
      throw e;
    }
  }

  /**
   * Gives an attached queue one more buffer like the others, even while it streams, and returns its
   * index.
   *
   * @throws SysmemException {@code NOT_SUPPORTED} if the driver has no {@code CREATE_BUFS}, or
   *     takes no more. The queue goes on as it was
   * @since 1.2
   */
  public int add(List<BufferHandle> planeHandles) {
    if (attached.isEmpty()) {
      throw new SysmemException(
          Status.BAD_STATE, "the queue has no buffers yet; attach some first");
    }
    requireAccess(planeHandles);
    List<OpenDescriptor> planes = export(planeHandles);
    try {
      if (slots.count() == attached.size() && !slots.grow()) {
        throw formats.refusal("cannot grow beyond " + attached.size() + " buffers");
      }
    } catch (RuntimeException e) {
      planes.forEach(OpenDescriptor::close);
      throw e;
    }
    attached.add(planes);
    return attached.size() - 1;
  }

  private void requireAccess(List<BufferHandle> planes) {
    if (planes.isEmpty()
        || (type.isCapture() && !planes.getFirst().rights().contains(Right.WRITE))) {
      throw new SysmemException(
          Status.ACCESS_DENIED, "a queue needs handles, and a capture queue writable ones");
    }
  }

  private List<OpenDescriptor> export(List<BufferHandle> planes) {
    List<Long> given = planes.stream().map(BufferHandle::sizeBytes).toList();
    if (sizesBytes.size() != given.size()
        || IntStream.range(0, given.size())
            .anyMatch(plane -> given.get(plane) < sizesBytes.get(plane))) {
      throw formats.refusal(
          "needs planes of " + sizesBytes + " bytes, but the buffers have " + given);
    }
    var exported = new ArrayList<OpenDescriptor>();
    try {
      planes.forEach(plane -> exported.add(device.export(plane)));
      return exported;
    } catch (RuntimeException e) {
      exported.forEach(OpenDescriptor::close);
      throw e;
    }
  }

  /** Hands the device a buffer to fill, or a whole picture to read. */
  public void enqueue(int index) {
    enqueue(index, 0, 0);
  }

  /** Hands the device a buffer whose first plane has so many bytes of data; 0 for all. */
  public void enqueue(int index, long usedBytes, long timestampMicros) {
    enqueue(index, usedBytes, timestampMicros, -1);
  }

  /**
   * Does the same within a media request, as a stateless decoder needs. Queueing the request is the
   * caller's job.
   *
   * @param requestNumber the descriptor from {@code MEDIA_IOC_REQUEST_ALLOC}, or -1
   * @since 1.2
   */
  public void enqueue(int index, long usedBytes, long timestampMicros, int requestNumber) {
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
              .set("flags", requestNumber < 0 ? 0 : Videodev.BUFFER_HAS_REQUEST)
              .set("request_fd", Math.max(0, requestNumber))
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
    isStreaming = true;
  }

  /**
   * Stops streaming, and takes back the buffers that are queued. They stay attached. To seek, stop
   * a decoder's output queue, start it again, and queue data from the new position.
   *
   * @since 1.2
   */
  public void stop() {
    isStreaming = false;
    switchStream(Videodev.STREAMOFF);
  }

  /**
   * Waits for the device to finish with a buffer; empty if it has not in time, or at once if the
   * queue is stopped.
   */
  public Optional<Done> dequeue(Duration timeout) {
    try {
      return Polling.take(
          device, type.isCapture() ? Videodev.POLLIN : Videodev.POLLOUT, timeout, this::take);
    } catch (SysmemException e) {
      // The user may have started it through the descriptor, so only the driver's refusal tells.
      if (isStreaming || e.status() != Status.NOT_SUPPORTED) {
        throw e;
      }
      return Optional.empty();
    }
  }

  private Done take() {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment planes = newPlanes(arena);
      Struct buffer = Videodev.DQBUF.send(device, newBuffer(planes, arena));
      field = type.isCapture() ? (int) buffer.get("field") : field;
      return new Done(
          (int) buffer.get("index"),
          (type.isMultiPlanar() ? Videodev.PLANE.at(planes, 0) : buffer).get("bytesused"),
          buffer.get("seconds") * MICROS_PER_SECOND + buffer.get("microseconds"),
          (buffer.get("flags") & Videodev.BUFFER_IS_DAMAGED) != 0,
          (buffer.get("flags") & Videodev.BUFFER_IS_LAST) != 0);
    }
  }

  /**
   * Stops streaming, and takes every buffer back from the device. Does nothing if none are
   * attached.
   */
  public void detach() {
    if (!attached.isEmpty()) {
      try {
        stop();
        slots.request(0);
      } finally {
        forgetBuffers();
      }
    }
  }

  void forgetBuffers() {
    attached.forEach(planes -> planes.forEach(OpenDescriptor::close));
    attached.clear();
    sizesBytes = List.of();
    forgottenCrop = Optional.empty();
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
            .set("field", field);
    return type.isMultiPlanar()
        ? buffer.point("m", planes).set("length", sizesBytes.size())
        : buffer;
  }
}
