package sysmem.devices.v4l2;

import java.lang.foreign.Arena;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Usage;
import sysmem.devices.driver.Driver;
import sysmem.devices.driver.Struct;
import sysmem.support.linux.Descriptor;

/**
 * An open {@code /dev/videoN}; of a codec, one context. Close it when your bundle stops. A driver's
 * refusal is a {@link SysmemException} that names the request.
 */
public final class V4l2Device implements AutoCloseable {
  private static final int O_NONBLOCK = 0x800;

  private final Driver device;
  private final String name;
  private final Optional<V4l2Queue> capture;
  private final Optional<V4l2Queue> output;

  private V4l2Device(Driver device, Arena arena) {
    this.device = device;
    Struct about = Videodev.QUERYCAP.send(device, Videodev.QUERYCAP.argument(arena));
    name = about.text("card");
    List<QueueType> types =
        Stream.of(QueueType.values())
            .filter(type -> (about.get("device_caps") & type.capabilities) != 0)
            .toList();
    Optional<QueueFormats> filled =
        types.stream()
            .filter(QueueType::isCapture)
            .findFirst()
            .map(type -> new QueueFormats(device, type));
    Optional<QueueFormats> drained =
        types.stream()
            .filter(type -> !type.isCapture())
            .findFirst()
            .map(type -> new QueueFormats(device, type));
    Usage usage =
        filled.isEmpty()
            ? Usage.DISPLAY_LAYER
            : drained.isEmpty()
                ? Usage.VIDEO_CAPTURE
                : filled.get().coded().isEmpty() ? Usage.VIDEO_HW_DECODER : Usage.VIDEO_HW_ENCODER;
    capture = filled.map(formats -> new V4l2Queue(formats, usage));
    output = drained.map(formats -> new V4l2Queue(formats, usage));
    var _ =
        Videodev.SUBSCRIBE_EVENT.ask(
            device,
            Videodev.SUBSCRIBE_EVENT.argument(arena).set("type", Videodev.EVENT_SOURCE_CHANGE));
  }

  /** Opens a device. */
  public static V4l2Device open(Path path) {
    return open(Driver.of(Descriptor.open(path, Descriptor.READ_WRITE | O_NONBLOCK)));
  }

  static V4l2Device open(Driver device) {
    try (Arena arena = Arena.ofConfined()) {
      return new V4l2Device(device, arena);
    } catch (RuntimeException e) {
      device.close();
      throw e;
    }
  }

  /** Returns the descriptor, for what this class does not do, such as controls. Do not close it. */
  public int descriptor() {
    return device.number();
  }

  /** Returns what the driver calls the device. */
  public String name() {
    return name;
  }

  /** Returns the queue whose buffers the device fills. */
  public Optional<V4l2Queue> capture() {
    return capture;
  }

  /** Returns the queue whose buffers the device reads. */
  public Optional<V4l2Queue> output() {
    return output;
  }

  /**
   * Waits until a decoder has found a new size or format, and tells whether it has. Ask its capture
   * queue for constraints then.
   */
  public boolean awaitSourceChange(Duration timeout) {
    try (Arena arena = Arena.ofConfined()) {
      return Polling.take(
              device,
              Videodev.POLLPRI,
              timeout,
              () -> Videodev.DQEVENT.send(device, Videodev.DQEVENT.argument(arena)))
          .filter(event -> event.get("type") == Videodev.EVENT_SOURCE_CHANGE)
          .isPresent();
    }
  }

  /**
   * Has a decoder finish the data that is queued. Its last picture then {@linkplain
   * V4l2Queue.Done#isLast says so}.
   *
   * @since 1.2
   */
  public void drain() {
    try (Arena arena = Arena.ofConfined()) {
      Videodev.DECODER_CMD.send(
          device, Videodev.DECODER_CMD.argument(arena).set("cmd", Videodev.COMMAND_STOP));
    }
  }

  /** Stops the device, and lets its buffers go. No other thread may be using it. */
  @Override
  public void close() {
    device.close();
    Stream.concat(capture.stream(), output.stream()).forEach(V4l2Queue::forgetBuffers);
  }
}
