package sysmem.tools.launcher;

import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import sysmem.api.image.Size;
import sysmem.support.text.Printable;
import sysmem.support.text.TextFile;
import sysmem.tools.launcher.board.BoardException;
import sysmem.tools.launcher.probe.Dump;
import sysmem.tools.launcher.probe.Findings;
import sysmem.tools.launcher.probe.Participant;
import sysmem.tools.launcher.probe.ScenarioWriter;
import sysmem.tools.launcher.probe.Survey;

/** Prints devices as the participants of a scenario. */
@Command(
    name = "probe",
    description =
        "Print this box's KMS planes and V4L2 queues as a scenario, for negotiate and plan.",
    exitCodeListHeading = "%nExit status:%n",
    exitCodeList = {
      "0:a scenario was printed",
      "1:there is no device that can take the picture",
      "2:a file or a flag is unusable"
    })
final class ProbeCommand implements Callable<Integer> {

  private final PrintWriter out;
  private final PrintWriter err;

  @Option(
      names = "--size",
      paramLabel = "WxH",
      converter = SizeConverter.class,
      description = "The picture to ask about (default: 1920x1080).")
  private @Nullable Size askedSize;

  @Parameters(
      arity = "0..*",
      paramLabel = "FILE",
      description =
          "The saved output of drm_info, modetest or v4l2-ctl, to read in place of this box's"
              + " devices.")
  private List<Path> files = new ArrayList<>();

  static final class SizeConverter implements CommandLine.ITypeConverter<Size> {
    @Override
    public Size convert(String text) {
      Matcher parts = Pattern.compile("([1-9]\\d{0,4})[xX]([1-9]\\d{0,4})").matcher(text.strip());
      if (!parts.matches()) {
        throw new CommandLine.TypeConversionException(
            "'" + text + "' is not a size such as 1920x1080");
      }
      return new Size(Long.parseLong(parts.group(1)), Long.parseLong(parts.group(2)));
    }
  }

  ProbeCommand(PrintWriter out, PrintWriter err) {
    this.out = out;
    this.err = err;
  }

  @Override
  public Integer call() {
    Size size = askedSize == null ? new Size(1920, 1080) : askedSize;
    var findings =
        new Findings(size, reason -> err.println("sysmem: warning: " + Printable.escape(reason)));
    if (askedSize == null) {
      findings.acceptSmallerSources();
    }
    if (files.isEmpty()) {
      Survey.of(Path.of("/dev"), findings);
    }
    files.forEach(file -> read(file, findings));
    if (findings.hasLostASide()) {
      err.println(
          "sysmem: no device is left that could "
              + (findings.participants().isEmpty() ? "take" : "share")
              + " a picture of "
              + size
              + "; the warnings say why.");
      return 1;
    }
    List<Participant> found = findings.participants();
    if (found.isEmpty()) {
      err.println(
          files.isEmpty()
              ? "sysmem: no device found: there is no usable /dev/video* or /dev/dri/card*. To"
                  + " describe another box, save its 'drm_info -j' and name that file."
              : "sysmem: no device found: there is no plane or queue of pictures in the dump.");
      return 1;
    }
    out.print(ScenarioWriter.write(found, size));
    out.flush();
    return 0;
  }

  private static void read(Path file, Findings findings) {
    try {
      Dump.read(file.toString(), TextFile.read(file, Dump.MAX_BYTES), findings);
    } catch (IllegalArgumentException | IOException e) {
      throw new BoardException(file + ": " + e.getMessage());
    }
  }
}
