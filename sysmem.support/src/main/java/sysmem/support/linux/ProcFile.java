package sysmem.support.linux;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.FileInputStream;
import java.io.IOException;
import java.util.stream.Stream;
import sysmem.api.Status;
import sysmem.api.SysmemException;

/** Reads the kernel's text files. It uses no channel, which an interrupt would close. */
final class ProcFile {
  private ProcFile() {}

  /** Returns a file's lines, or throws {@code NOT_SUPPORTED}. */
  static Stream<String> lines(String path) {
    try (var in = new FileInputStream(path)) {
      return new String(in.readAllBytes(), ISO_8859_1).lines();
    } catch (IOException e) {
      throw new SysmemException(Status.NOT_SUPPORTED, "cannot read " + e.getMessage(), e);
    }
  }

  /** Returns the rest of the first line that starts so, or throws {@code NOT_SUPPORTED}. */
  static String after(String start, String path) {
    return lines(path)
        .filter(line -> line.startsWith(start))
        .findFirst()
        .orElseThrow(
            () ->
                new SysmemException(
                    Status.NOT_SUPPORTED,
                    "this kernel gives no '"
                        + start
                        + "' in "
                        + path
                        + "; sysmem needs Linux 5.10 or later"))
        .substring(start.length())
        .strip();
  }
}
