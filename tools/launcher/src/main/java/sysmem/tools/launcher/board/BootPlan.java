package sysmem.tools.launcher.board;

import java.io.IOException;
import java.io.StringReader;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.felix.cm.json.io.Configurations;

/**
 * What a board's files say at one moment.
 *
 * @param startLevels of the bundles to start, by symbolic name
 * @param runProperties the framework properties of the {@code .bndrun}
 * @param frameworkProperties those, and the ones that put the configuration in force
 */
public record BootPlan(
    Map<String, Integer> startLevels,
    Map<String, String> runProperties,
    Map<String, String> frameworkProperties) {
  /** The bundles that {@code run} starts only if they are configured, each under its own name. */
  private static final List<String> OPTIONAL_TOOLS = List.of("tools.metrics");

  /** Returns the PIDs of the configuration. */
  public Set<String> pids() {
    return frameworkProperties
        .getOrDefault(BoardConfiguration.PIDS_PROPERTY, "")
        .lines()
        .collect(Collectors.toCollection(LinkedHashSet::new));
  }

  /** Returns the tools that the configuration turns on. */
  public List<String> optionalTools() {
    return OPTIONAL_TOOLS.stream().filter(pids()::contains).toList();
  }

  /** Returns the settings of each PID, as the Configurator would give them to Config Admin. */
  public Map<String, Map<String, Object>> configurations() throws IOException {
    var all = new LinkedHashMap<String, Map<String, Object>>();
    if (!pids().isEmpty()) {
      all.putAll(
          Configurations.buildReader()
              .build(
                  new StringReader(frameworkProperties.getOrDefault("configurator.initial", "{}")))
              .readConfigurationResource()
              .getConfigurations());
    }
    all.replaceAll((_, settings) -> new HashMap<>(settings));
    all.values()
        .forEach(settings -> settings.keySet().removeIf(key -> key.startsWith(":configurator:")));
    return all;
  }

  /** Returns the file and line of a setting. */
  public Optional<String> placeOf(String pid, String key) {
    return Optional.ofNullable(
        frameworkProperties.get(BoardConfiguration.PLACE_PREFIX + pid + "/" + key));
  }

  /** Says what a board that was started by this plan cannot take over from another. */
  public Optional<String> differenceThatNeedsRestart(BootPlan next) {
    if (!startLevels.equals(next.startLevels) || !runProperties.equals(next.runProperties)) {
      return Optional.of("the bundles or properties in the .bndrun have changed");
    }
    return next.optionalTools().stream()
        .filter(tool -> !optionalTools().contains(tool) && !startLevels.containsKey(tool))
        .map(tool -> "the board was started without " + tool)
        .findFirst();
  }
}
