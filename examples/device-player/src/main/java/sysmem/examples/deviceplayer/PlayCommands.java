package sysmem.examples.deviceplayer;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.UnaryOperator;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Reference;
import sysmem.api.Allocator;
import sysmem.api.image.Size;
import sysmem.devices.kms.KmsDevice;
import sysmem.devices.kms.KmsPlane;
import sysmem.devices.v4l2.V4l2Device;
import sysmem.streams.FrameProducer;
import sysmem.streams.Streams;

/** The shell's commands {@code example:decode} and {@code example:show}. */
@Component(
    service = Object.class,
    property = {
      "osgi.command.scope=example",
      "osgi.command.function=decode",
      "osgi.command.function=show"
    })
public final class PlayCommands {
  private static final int PACKET_BYTES = 64 << 10;

  private final Allocator allocator;
  private final Streams streams;

  /** Takes this bundle's own services. */
  @Activate
  public PlayCommands(@Reference Allocator allocator, @Reference Streams streams) {
    this.allocator = allocator;
    this.streams = streams;
  }

  /** Decodes an elementary stream, for a decoder that finds the frames in it by itself. */
  public void decode(String device, String fourcc, String file, String socket)
      throws IOException, InterruptedException {
    try (InputStream in = Files.newInputStream(Path.of(file));
        V4l2Device opened = V4l2Device.open(Path.of(device));
        FrameProducer producer =
            streams.produce(Path.of(socket), FrameProducer.Option.WAIT_FOR_CONSUMER);
        var decoder =
            new StatefulDecoder(opened, fourcc, new Size(1280, 720), allocator, producer)) {
      for (byte[] packet = in.readNBytes(PACKET_BYTES);
          packet.length > 0;
          packet = in.readNBytes(PACKET_BYTES)) {
        decoder.feed(packet, 0);
      }
      decoder.end();
    }
  }

  /** Shows a stream on a plane of a CRTC that has a mode already. */
  public void show(String card, int planeId, int crtcId, String socket)
      throws InterruptedException {
    try (KmsDevice device = KmsDevice.open(Path.of(card))) {
      KmsPlane plane =
          device.planes().stream()
              .filter(each -> each.id() == planeId)
              .findFirst()
              .orElseThrow(() -> new IllegalArgumentException(card + " has no plane " + planeId));
      new PlaneDisplay(device, plane, crtcId, UnaryOperator.identity())
          .watch(streams, Path.of(socket), _ -> {});
    }
  }
}
