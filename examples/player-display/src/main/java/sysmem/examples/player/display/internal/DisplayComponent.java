package sysmem.examples.player.display.internal;

import static sysmem.api.constraints.Usage.DISPLAY_LAYER;

import java.io.IOException;
import java.io.OutputStream;
import java.lang.foreign.Arena;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import javax.imageio.ImageIO;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Reference;
import sysmem.api.Allocator;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.image.DrmFormat;
import sysmem.examples.player.display.Display;
import sysmem.streams.Frame;
import sysmem.streams.FrameConsumer;
import sysmem.streams.Streams;

/**
 * A display that reads planar 4:2:0 with the CPU. Being a bundle of its own, it is a client of its
 * own.
 */
@Component
public final class DisplayComponent implements Display {
  private static final Duration PATIENCE = Duration.ofMinutes(10);

  /** The picture on screen stays there until the next one replaces it. */
  private static final Constraints NEEDS =
      Constraints.builder(DISPLAY_LAYER, Usage.CPU_READ_OFTEN)
          .camping(2)
          .image(
              ImageConstraints.builder(List.of(DrmFormat.parse("YU12"), DrmFormat.parse("S010")))
                  .build())
          .build();

  private final Streams streams;

  /** Gets this bundle's streams, and names it to the allocator. */
  @Activate
  public DisplayComponent(@Reference Streams streams, @Reference Allocator allocator) {
    this.streams = streams;
    allocator.setDebugClientInfo("display", 0);
  }

  @Override
  public long watch(Path socket, Optional<Consumer<String>> checksums, Optional<Path> snapshot)
      throws IOException, InterruptedException {
    long count = 0;
    Optional<Frame> onScreen = Optional.empty();
    try (FrameConsumer consumer = streams.consume(socket, NEEDS, FrameConsumer.Option.STILLS)) {
      for (Optional<Frame> next = consumer.next(PATIENCE);
          next.isPresent();
          next = consumer.next(PATIENCE)) {
        onScreen.ifPresent(Frame::close);
        onScreen = next;
        count++;
        if (checksums.isPresent()) {
          checksums.get().accept(look(next.get(), Pixels::md5));
        }
      }
      if (snapshot.isPresent() && onScreen.isPresent()) {
        try (OutputStream out = Files.newOutputStream(snapshot.get())) {
          ImageIO.write(look(onScreen.get(), Pixels::toRgb), "png", out);
        }
      }
      return count;
    } finally {
      onScreen.ifPresent(Frame::close);
    }
  }

  private static <T> T look(Frame frame, Function<Pixels, T> action) {
    try (Arena arena = Arena.ofConfined()) {
      return action.apply(new Pixels(frame.handles().getFirst().map(arena), frame));
    }
  }
}
