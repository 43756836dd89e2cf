package sysmem.tools.launcher.board;

import jakarta.json.JsonException;
import java.io.IOException;
import java.io.StringReader;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.List;
import org.apache.felix.cm.json.io.ConfigurationReader;
import org.apache.felix.cm.json.io.ConfigurationResource;
import org.apache.felix.cm.json.io.Configurations;
import sysmem.support.text.TextFile;

/**
 * A board's file for the OSGi Configurator. It is checked here because the Configurator would only
 * log a fault, and leave the board waiting.
 *
 * @param json the file as the Configurator wants it in {@code configurator.initial}
 * @param pids the configurations in it
 */
record BoardConfiguration(String json, List<String> pids) {
  /** The framework property that lists the PIDs, one on each line. */
  static final String PIDS_PROPERTY = "sysmem.board.pids";

  private static final int MAX_FILE_BYTES = 4 << 20;

  static BoardConfiguration read(Path file) {
    try {
      ConfigurationReader reader =
          Configurations.buildReader()
              .verifyAsBundleResource(true)
              .build(new StringReader(TextFile.read(file, MAX_FILE_BYTES)));
      ConfigurationResource resource = reader.readConfigurationResource();
      if (!reader.getIgnoredErrors().isEmpty()) {
        throw new BoardException(file, String.join("; ", reader.getIgnoredErrors()));
      }
      resource.getProperties().putIfAbsent(":configurator:symbolic-name", "sysmem.board");
      resource.getProperties().putIfAbsent(":configurator:version", "1.0.0");
      var json = new StringWriter();
      Configurations.buildWriter().build(json).writeConfigurationResource(resource);
      return new BoardConfiguration(
          json.toString().strip(), List.copyOf(resource.getConfigurations().keySet()));
    } catch (IOException | JsonException e) {
      throw new BoardException(
          file,
          e.getCause() instanceof JsonException syntax ? syntax.getMessage() : e.getMessage());
    }
  }
}
