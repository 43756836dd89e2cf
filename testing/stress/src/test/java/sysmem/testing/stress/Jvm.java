package sysmem.testing.stress;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Runs a main class in a JVM of its own, on this one's class path. */
public final class Jvm {
  /** How it ended, and all that it printed. */
  public record Exit(int status, String output) {}

  private Jvm() {}

  /** Returns the command, with this JVM's {@code sysmem} properties. */
  public static List<String> command(String mainClass, String... arguments) {
    var command =
        new ArrayList<>(
            List.of(
                ProcessHandle.current().info().command().orElseThrow(),
                "--enable-native-access=ALL-UNNAMED",
                "--sun-misc-unsafe-memory-access=allow",
                "-cp",
                System.getProperty("java.class.path")));
    System.getProperties().stringPropertyNames().stream()
        .filter(key -> key.startsWith("sysmem."))
        .forEach(key -> command.add("-D" + key + "=" + System.getProperty(key)));
    command.add(mainClass);
    command.addAll(List.of(arguments));
    return command;
  }

  public static Exit run(Path folder, List<String> command)
      throws IOException, InterruptedException {
    Process process =
        new ProcessBuilder(command).directory(folder.toFile()).redirectErrorStream(true).start();
    String output = process.inputReader().readAllAsString();
    return new Exit(process.waitFor(), output);
  }
}
