package sysmem.tools.launcher.board;

import jakarta.json.JsonArrayBuilder;
import jakarta.json.JsonException;
import jakarta.json.JsonObjectBuilder;
import jakarta.json.JsonValue;
import jakarta.json.spi.JsonProvider;
import java.io.IOException;
import java.io.StringWriter;
import java.math.BigDecimal;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.apache.felix.cm.json.io.ConfigurationReader;
import org.apache.felix.cm.json.io.ConfigurationResource;
import org.apache.felix.cm.json.io.Configurations;
import sysmem.notation.BadInputException;
import sysmem.notation.Value;
import sysmem.support.text.ByteSize;
import sysmem.support.text.TextFile;
import sysmem.tools.scenario.yaml.JsonComments;
import sysmem.tools.scenario.yaml.YamlReader;

/**
 * A board's configuration, in JSON or YAML, made into what the OSGi Configurator wants. It is
 * checked here because the Configurator would only log a fault, and leave the board waiting.
 */
final class BoardConfiguration {
  /** The framework property that lists the PIDs, one on each line. */
  static final String PIDS_PROPERTY = "sysmem.board.pids";

  /** Before {@code PID/KEY}, the framework property that says where a setting is written. */
  static final String PLACE_PREFIX = "sysmem.place.";

  static final List<String> SUFFIXES = List.of(".json", ".yaml", ".yml");

  private static final int MAX_DEPTH = 32;
  private static final Pattern WHOLE_NUMBER = Pattern.compile("-?(?:0|[1-9][0-9]{0,17})");
  private static final Pattern FRACTION =
      Pattern.compile("-?(?:0|[1-9][0-9]{0,17})\\.[0-9]{1,17}(?:[eE][-+]?[0-9]{1,3})?");

  private final JsonProvider json = JsonProvider.provider();
  private final Path file;
  private final Map<String, String> properties = new TreeMap<>();
  private long characterCount;

  private BoardConfiguration(Path file) {
    this.file = file;
  }

  /** Returns the framework properties that put a file in force. */
  static Map<String, String> read(Path file, String boardName) {
    try {
      String text = TextFile.read(file, BoardFile.MAX_FILE_BYTES);
      var configuration = new BoardConfiguration(file);
      configuration.convert(
          YamlReader.read(file.toString().endsWith(".json") ? JsonComments.blank(text) : text),
          boardName);
      return configuration.properties;
    } catch (IOException | JsonException | BadInputException e) {
      throw new BoardException(file, e.getMessage());
    }
  }

  private void convert(Value root, String boardName) throws IOException {
    if (!(root instanceof Value.Table given)) {
      throw new BadInputException(
          root.line(), "a board's configuration is keys and values, such as sysmem.core");
    }
    Value.Table configurations = withoutMixedKinds(given);
    configurations.content().forEach(this::notePlaces);
    ConfigurationReader reader =
        Configurations.buildReader()
            .verifyAsBundleResource(true)
            .build(toJson(configurations, 0).asJsonObject());
    ConfigurationResource resource = reader.readConfigurationResource();
    if (!reader.getIgnoredErrors().isEmpty()) {
      throw new BoardException(file, String.join("; ", reader.getIgnoredErrors()));
    }
    resource.getProperties().putIfAbsent(":configurator:symbolic-name", "sysmem.board");
    resource.getProperties().putIfAbsent(":configurator:version", "1.0.0");
    var written = new StringWriter();
    Configurations.buildWriter().build(written).writeConfigurationResource(resource);
    properties.put("configurator.initial", written.toString().strip());
    properties.put(PIDS_PROPERTY, String.join("\n", resource.getConfigurations().keySet()));
    if (resource.getConfigurations().containsKey("sysmem.core")) {
      properties.put("sysmem.board", boardName);
    }
  }

  /**
   * Declarative Services would ignore {@code PID} beside {@code PID~NAME}, so that becomes a named
   * one too.
   */
  private static Value.Table withoutMixedKinds(Value.Table configurations) {
    Set<String> pids = configurations.content().keySet();
    Set<String> factories =
        pids.stream()
            .filter(pid -> pid.contains("~"))
            .map(pid -> pid.split("~", 2)[0])
            .collect(Collectors.toSet());
    var renamed = new LinkedHashMap<String, Value.Entry>();
    configurations
        .content()
        .forEach(
            (pid, entry) -> renamed.put(factories.contains(pid) ? pid + "~(unnamed)" : pid, entry));
    return new Value.Table(configurations.line(), renamed);
  }

  /**
   * Notes each setting's line, for a bundle that refuses it. To Config Admin, neither letter case
   * nor a type tells keys apart.
   */
  private void notePlaces(String pid, Value.Entry configuration) {
    if (pid.startsWith(":")) {
      return;
    }
    if (!(configuration.value() instanceof Value.Table settings)) {
      throw new BadInputException(
          configuration.line(), "'" + pid + "' needs keys and values; write {} for none");
    }
    var lineByName = new TreeMap<String, Integer>(String.CASE_INSENSITIVE_ORDER);
    settings
        .content()
        .forEach(
            (key, setting) -> {
              String name = key.startsWith(":") ? key : key.split(":", 2)[0];
              Integer earlier = lineByName.put(name, setting.line());
              if (earlier != null) {
                throw new BadInputException(
                    setting.line(),
                    "the setting '" + name + "' is here twice; it is also on line " + earlier);
              }
              count(pid.length() + name.length(), setting.line());
              properties.put(
                  PLACE_PREFIX + pid + "/" + name, file.getFileName() + ", line " + setting.line());
            });
  }

  private JsonValue toJson(Value value, int depth) {
    if (depth > MAX_DEPTH) {
      throw new BadInputException(
          value.line(), "values are nested more than " + MAX_DEPTH + " deep");
    }
    count(1, value.line());
    return switch (value) {
      case Value.Scalar scalar -> toJson(scalar);
      case Value.Sequence sequence -> {
        JsonArrayBuilder array = json.createArrayBuilder();
        sequence.content().forEach(item -> array.add(toJson(item, depth + 1)));
        yield array.build();
      }
      case Value.Table table -> {
        JsonObjectBuilder object = json.createObjectBuilder();
        table
            .content()
            .forEach(
                (key, entry) -> {
                  count(key.length(), entry.line());
                  object.add(key, toJson(entry.value(), depth + 1));
                });
        yield object.build();
      }
    };
  }

  /** Hexadecimal stays text, which our bundles read: an address is then shown as it was written. */
  private JsonValue toJson(Value.Scalar scalar) {
    String text = scalar.content();
    if (text == null) {
      throw new BadInputException(
          scalar.line(), "a value is missing; leave its key out to get the default");
    }
    count(text.length(), scalar.line());
    if (scalar.isQuoted()) {
      return json.createValue(text);
    }
    if (text.equalsIgnoreCase("true") || text.equalsIgnoreCase("false")) {
      return Boolean.parseBoolean(text) ? JsonValue.TRUE : JsonValue.FALSE;
    }
    if (WHOLE_NUMBER.matcher(text).matches()) {
      return json.createValue(Long.parseLong(text));
    }
    return FRACTION.matcher(text).matches()
        ? json.createValue(new BigDecimal(text))
        : json.createValue(text);
  }

  private void count(int characters, int line) {
    characterCount += characters;
    if (characterCount > BoardFile.MAX_FILE_BYTES) {
      throw new BadInputException(
          line,
          "with its aliases expanded, the file is larger than the limit of "
              + ByteSize.format(BoardFile.MAX_FILE_BYTES));
    }
  }
}
