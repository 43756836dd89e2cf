package sysmem.testing.kernel;

import java.io.File;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.regex.Pattern;

/** A GStreamer pipeline in a process of its own, under clients/tests/remote.c. */
final class Remote implements AutoCloseable {
  final Process process;
  private final List<String> lines = new CopyOnWriteArrayList<>();
  private final PrintWriter commands;

  Remote(String pipeline, String... variables) throws IOException {
    process = Guest.start(Guest.NATIVE + "/tests/remote", variables);
    commands = new PrintWriter(process.outputWriter(), true);
    Thread.ofPlatform().daemon().start(() -> process.inputReader().lines().forEach(lines::add));
    tell("launch " + pipeline);
    tell("play");
  }

  /** Returns the lines so far that have a match for a pattern. */
  List<String> said(String pattern) {
    return lines.stream().filter(Pattern.compile(pattern).asPredicate()).toList();
  }

  void await(String pattern, int count) {
    try {
      Guest.await(
          pattern,
          () -> said(pattern).size() >= count || !said("^error ").isEmpty() || !process.isAlive());
    } catch (AssertionError _) {
      process.destroyForcibly();
    }
    if (said(pattern).size() < count) {
      throw new AssertionError(
          "fewer than "
              + count
              + " of '"
              + pattern
              + "':\n"
              + String.join("\n", lines.subList(Math.max(0, lines.size() - 25), lines.size())));
    }
  }

  void tell(String command) {
    int count = said("^done ").size();
    commands.println(command);
    await("^done ", count + 1);
  }

  long stat(String element, String name) {
    tell("stats " + element);
    return Long.parseLong(
        said("^stats ").getLast().replaceAll(".* " + name + "=\\(guint64\\)(\\d+).*", "$1"));
  }

  /** Returns the inodes of the dma-bufs that it has open. */
  Set<Object> dmaBufs() throws IOException {
    var inodes = new HashSet<>();
    for (File entry : new File("/proc/" + process.pid() + "/fd").listFiles()) {
      try {
        if (Files.readSymbolicLink(entry.toPath()).toString().contains("dmabuf")) {
          inodes.add(Files.getAttribute(entry.toPath(), "unix:ino"));
        }
      } catch (NoSuchFileException _) {
        continue;
      }
    }
    return inodes;
  }

  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
  }
}
