package sysmem.examples.player.decoder;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.function.Consumer;
import java.util.spi.ToolProvider;
import org.bytedeco.ffmpeg.global.avutil;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Reference;
import sysmem.api.Allocator;
import sysmem.api.SysmemException;
import sysmem.api.inspect.Inspector;
import sysmem.examples.player.display.Display;
import sysmem.streams.FrameProducer;
import sysmem.streams.Streams;
import sysmem.support.text.Printable;

/**
 * The {@code play} command, as a service that the launcher calls. It takes checked arguments: any
 * of {@code --checksums}, {@code --progress}, {@code --snapshot=FILE}, {@code --to=SOCKET} and
 * {@code --from}, and last the video or the socket that it comes from.
 */
@Component
public final class PlayTool implements ToolProvider {

  private static final int REFUSED = 1;
  private static final int UNUSABLE = 2;

  private final Streams streams;
  private final Inspector inspector;
  private final Display display;

  /**
   * Gets this bundle's streams and the display of the other, and names this one to the allocator.
   */
  @Activate
  public PlayTool(
      @Reference Streams streams,
      @Reference Allocator allocator,
      @Reference Inspector inspector,
      @Reference Display display) {
    this.streams = streams;
    this.inspector = inspector;
    this.display = display;
    allocator.setDebugClientInfo("decoder", 0);
  }

  @Override
  public String name() {
    return "play";
  }

  @Override
  public int run(PrintWriter out, PrintWriter err, String... args) {
    List<String> flags = List.of(args).subList(0, args.length - 1);
    String video = args[args.length - 1];
    Optional<Consumer<String>> checksums =
        Optional.<Consumer<String>>of(out::println).filter(_ -> flags.contains("--checksums"));
    Optional<Path> snapshot = pathAfter("--snapshot=", flags);
    try {
      var tally = new Tally(inspector);
      var playback = new Playback(flags.contains("--progress"), tally, err);
      Optional<Path> socket = pathAfter("--to=", flags);
      avutil.av_log_set_level(avutil.AV_LOG_QUIET);
      if (flags.contains("--from")) {
        long frameCount = display.watch(Path.of(video), checksums, snapshot);
        (checksums.isPresent() ? err : out).println("frames        " + frameCount);
        return 0;
      }
      if (socket.isPresent()) {
        decode(playback, Path.of(video), socket.get());
      } else {
        decodeAndShow(playback, Path.of(video), checksums, snapshot);
      }
      (checksums.isPresent() ? err : out).println(tally.summary());
      return 0;
    } catch (UnplayableException | SysmemException e) {
      err.println(Printable.escape("sysmem: " + video + ": " + e.getMessage()));
      return e instanceof SysmemException ? REFUSED : UNUSABLE;
    } catch (IOException e) {
      err.println(
          Printable.escape(
              "sysmem: the snapshot cannot be written: "
                  + e.getMessage()
                  + " ("
                  + e.getClass().getSimpleName()
                  + ")"));
      return UNUSABLE;
    } catch (InterruptedException _) {
      Thread.currentThread().interrupt();
      return REFUSED;
    }
  }

  private static Optional<Path> pathAfter(String prefix, List<String> flags) {
    return flags.stream()
        .filter(flag -> flag.startsWith(prefix))
        .map(flag -> Path.of(flag.substring(prefix.length())))
        .findFirst();
  }

  private void decode(Playback playback, Path video, Path socket) throws InterruptedException {
    try (FrameProducer producer = streams.produce(socket, FrameProducer.Option.WAIT_FOR_CONSUMER)) {
      try {
        playback.play(video, producer);
      } catch (UnplayableException | SysmemException e) {
        producer.abort(String.valueOf(e.getMessage()));
        throw e;
      }
    }
  }

  private void decodeAndShow(
      Playback playback, Path video, Optional<Consumer<String>> checksums, Optional<Path> snapshot)
      throws IOException, InterruptedException {
    Path socket = Files.createTempDirectory("sysmem-play").resolve("link");
    var showing = new FutureTask<>(() -> display.watch(socket, checksums, snapshot));
    Thread.ofPlatform().name("display").daemon().start(showing);
    try {
      decode(playback, video, socket);
      var _ = showing.get();
    } catch (ExecutionException e) {
      if (e.getCause() instanceof IOException unwritten) {
        throw unwritten;
      }
      throw e.getCause() instanceof SysmemException refusal
          ? refusal
          : new IllegalStateException(e);
    } finally {
      showing.cancel(true);
      Files.deleteIfExists(requireNonNull(socket.getParent()));
    }
  }
}
