package sysmem.examples.player.decoder;

import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.spi.ToolProvider;
import org.bytedeco.ffmpeg.global.avutil;
import org.osgi.service.component.annotations.Activate;
import org.osgi.service.component.annotations.Component;
import org.osgi.service.component.annotations.Reference;
import sysmem.api.Allocator;
import sysmem.api.SysmemException;
import sysmem.api.inspect.Inspector;
import sysmem.examples.player.display.Display;
import sysmem.support.text.Printable;

/**
 * The {@code play} command, as a service that the launcher calls. It takes checked arguments: any
 * of {@code --checksums}, {@code --progress} and {@code --snapshot=FILE}, and last the video.
 */
@Component
public final class PlayTool implements ToolProvider {
  private static final String SNAPSHOT = "--snapshot=";
  private static final int REFUSED = 1;
  private static final int UNUSABLE = 2;

  private final Allocator allocator;
  private final Inspector inspector;
  private final Display display;

  /** Gets this bundle's allocator, and the display of the other. */
  @Activate
  public PlayTool(
      @Reference Allocator allocator, @Reference Inspector inspector, @Reference Display display) {
    this.allocator = allocator;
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
    Optional<Path> snapshot =
        flags.stream()
            .filter(flag -> flag.startsWith(SNAPSHOT))
            .map(flag -> Path.of(flag.substring(SNAPSHOT.length())))
            .findFirst();
    try {
      avutil.av_log_set_level(avutil.AV_LOG_QUIET);
      new Playback(
              new Playback.Options(
                  flags.contains("--checksums"), flags.contains("--progress"), snapshot),
              new Tally(inspector),
              out,
              err)
          .play(Path.of(video), allocator, display);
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
}
