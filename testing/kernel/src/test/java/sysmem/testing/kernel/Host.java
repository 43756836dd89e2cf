package sysmem.testing.kernel;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.io.IOException;
import java.io.PrintWriter;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.List;
import java.util.TreeMap;

/**
 * Runs QEMU, relays the guest's console, and answers its requests to look at its physical memory.
 */
final class Host {
  static final String SCAN = "sysmem-scan ";
  static final String VERDICT = "sysmem-verdict ";
  static final long PAGE_BYTES = 4096;

  private Host() {}

  /** Takes the guest's RAM file, and then the command that starts the guest. */
  static void main(String[] args) throws IOException, InterruptedException {
    Process qemu =
        new ProcessBuilder(List.of(args).subList(1, args.length)).redirectErrorStream(true).start();
    boolean passed = false;
    try (var console = qemu.inputReader();
        var keyboard = new PrintWriter(qemu.outputWriter(), true)) {
      for (String line = console.readLine(); line != null; line = console.readLine()) {
        if (line.startsWith(SCAN)) {
          keyboard.println(scan(Path.of(args[0]), Long.parseLong(line.substring(SCAN.length()))));
        } else if (line.startsWith(VERDICT)) {
          passed = line.equals(VERDICT + true);
        } else if (!line.matches("pages=\\d+ runs=\\d+")) {
          System.out.println(line);
        }
      }
    }
    System.exit(qemu.waitFor() == 0 && passed ? 0 : 1);
  }

  /**
   * Finds the pages that start with a tag and their index, and counts the physically consecutive
   * runs among them.
   */
  private static String scan(Path ramFile, long tag) throws IOException {
    var frameByIndex = new TreeMap<Long, Long>();
    try (FileChannel file = FileChannel.open(ramFile);
        Arena arena = Arena.ofConfined()) {
      MemorySegment ram = file.map(FileChannel.MapMode.READ_ONLY, 0, file.size(), arena);
      for (long frame = 0; frame < ram.byteSize() / PAGE_BYTES; frame++) {
        if (ram.get(JAVA_LONG, frame * PAGE_BYTES) == tag) {
          frameByIndex.put(ram.get(JAVA_LONG, frame * PAGE_BYTES + Long.BYTES), frame);
        }
      }
    }
    long runs =
        frameByIndex.entrySet().stream()
            .filter(
                page ->
                    !Long.valueOf(page.getValue() - 1).equals(frameByIndex.get(page.getKey() - 1)))
            .count();
    return "pages=" + frameByIndex.size() + " runs=" + runs;
  }
}
