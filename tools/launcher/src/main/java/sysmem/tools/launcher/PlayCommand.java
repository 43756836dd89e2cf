package sysmem.tools.launcher;

import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import sysmem.tools.launcher.board.BoardException;
import sysmem.tools.launcher.board.BundleJar;
import sysmem.tools.launcher.board.Container;

/** Boots a board with the example player's two bundles, and hands the video to the decoder. */
@Command(
    name = "play",
    description = "Decode a video straight into negotiated buffers, which a display bundle reads.",
    exitCodeListHeading = "%nExit status:%n",
    exitCodeList = {
      "0:it played, as far as the file goes",
      "1:the board refused the buffers",
      "2:the file, a flag or the board is unusable"
    })
final class PlayCommand implements Callable<Integer> {
  /** FFmpeg's jars are no bundles, so the script puts them on the class path. */
  private static final String FFMPEG_PACKAGES =
      "org.bytedeco.javacpp;org.bytedeco.ffmpeg.avcodec;org.bytedeco.ffmpeg.avformat;org.bytedeco.ffmpeg.avutil;org.bytedeco.ffmpeg.global";

  private final PrintWriter out;
  private final PrintWriter err;

  @Mixin private BoardOptions board = new BoardOptions();

  @Option(
      names = "--checksums",
      description =
          "Print only the MD5 of each frame's visible pixels; the summary goes to standard error.")
  private boolean checksums;

  @Option(names = "--snapshot", paramLabel = "OUT.png", description = "Save the last frame.")
  private @Nullable Path snapshot;

  @Option(
      names = "--socket",
      paramLabel = "PATH",
      description =
          "Serve other processes on this Unix socket, for --to and --from. They find it by"
              + " $SYSMEM_SOCKET.")
  private @Nullable String socket;

  @Option(
      names = "--to",
      paramLabel = "LINK",
      description =
          "Only decode, for a display in another process, such as sysmemsrc with this socket-path.")
  private @Nullable String to;

  @Option(
      names = "--from",
      paramLabel = "LINK",
      description =
          "Only show, in place of VIDEO, what another process plays, such as sysmemsink with this"
              + " socket-path.")
  private @Nullable String from;

  @Parameters(
      arity = "0..1",
      paramLabel = "VIDEO",
      description = "8-bit 4:2:0 video, such as H.264, HEVC, VP9 or MPEG-2.")
  private String video = "";

  PlayCommand(PrintWriter out, PrintWriter err) {
    this.out = out;
    this.err = err;
  }

  @Override
  public Integer call() {

    String folder = System.getenv("SYSMEM_PLAYER");
    if (folder == null) {
      throw new BoardException(
          "the player is an example with native libraries; run it from a source checkout");
    }
    if (video.isEmpty() == (from == null)) {
      throw new BoardException("give either a VIDEO or --from");
    }
    if (to != null && (from != null || checksums || snapshot != null)) {
      throw new BoardException(
          "--to leaves the display out, so it cannot go with --from, --checksums or --snapshot");
    }
    if ((to != null || from != null) && socket == null) {
      throw new BoardException(
          "--to and --from need --socket, as the other process must use this board's allocator");
    }
    var arguments = new ArrayList<String>();
    if (checksums) {
      arguments.add("--checksums");
    } else if (Main.hasTerminal()) {
      arguments.add("--progress");
    }
    if (snapshot != null) {
      arguments.add("--snapshot=" + snapshot);
    }
    if (to != null) {
      arguments.add("--to=" + to);
    }
    arguments.addAll(from == null ? List.of(video) : List.of("--from", from));
    var player =
        new ArrayList<>(
            board.find(
                socket == null
                    ? List.of("sysmem.streams")
                    : List.of("sysmem.streams", "sysmem.socket")));
    player.addAll(BundleJar.allIn(Path.of(folder)));
    try (Container container =
        board.boot(
            player,
            List.of(FFMPEG_PACKAGES),
            socket == null ? Map.of() : Map.of("sysmem.socket.path", socket))) {
      return container.run("play", out, err, arguments);
    }
  }
}
