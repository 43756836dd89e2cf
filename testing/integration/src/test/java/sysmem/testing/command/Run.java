package sysmem.testing.command;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import jakarta.json.Json;
import jakarta.json.JsonObject;
import java.io.IOException;
import java.io.StringReader;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/** One finished run of the {@code sysmem} script. */
record Run(int status, String out, String err) {
  static final Path ROOT = Path.of(System.getProperty("sysmem.root"));
  static final String VERSION = System.getProperty("sysmem.version");
  static final Path JAVA_HOME = Path.of(System.getProperty("java.home"));

  static Run sysmem(Object... arguments) {
    return in(ROOT, Map.of(), arguments);
  }

  static Run in(Path folder, Map<String, String> environment, Object... arguments) {
    return of(folder, environment, command(arguments).toArray());
  }

  /** Runs any program. */
  static Run of(Path folder, Map<String, String> environment, Object... command) {
    var builder =
        new ProcessBuilder(Stream.of(command).map(Object::toString).toList())
            .directory(folder.toFile());
    builder.environment().putAll(environment);
    try {
      Process process = builder.start();
      process.getOutputStream().close();
      var err =
          CompletableFuture.supplyAsync(
              () -> process.errorReader(UTF_8).lines().collect(joining("\n")));
      String out = process.inputReader(UTF_8).readAllAsString();
      return new Run(process.waitFor(), out, err.join());
    } catch (IOException | InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  static List<String> command(Object... arguments) {
    return Stream.concat(Stream.of(ROOT.resolve("sysmem")), Stream.of(arguments))
        .map(Object::toString)
        .toList();
  }

  static JsonObject parse(String json) {
    return Json.createReader(new StringReader(json)).readObject();
  }

  List<JsonObject> results() {
    return out.lines().map(Run::parse).toList();
  }

  JsonObject result() {
    assertThat(results()).as(err).hasSize(1);
    return results().getFirst();
  }

  Run succeeded() {
    assertEquals(0, status, out + err);
    return this;
  }

  /** Requires exit status 1, and an error message with all of some words. */
  void refused(String... words) {
    assertEquals(1, status, out + err);
    assertThat(err).contains(words);
  }
}
