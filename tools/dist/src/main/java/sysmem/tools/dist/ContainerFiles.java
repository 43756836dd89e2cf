package sysmem.tools.dist;

import static java.util.Objects.requireNonNull;

import jakarta.json.Json;
import jakarta.json.JsonArrayBuilder;
import jakarta.json.JsonObjectBuilder;
import jakarta.json.stream.JsonGenerator;
import java.io.StringReader;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Pattern;
import sysmem.tools.launcher.board.BoardFile;

/**
 * One board, as other containers want it.
 *
 * @param artifacts by the name of their jars
 */
record ContainerFiles(
    String name, BoardFile board, String version, Map<String, Artifact> artifacts) {
  /** Karaf has a log and a Configurator of its own, and may have Declarative Services. */
  private static final Pattern IF_KARAF_LACKS_IT =
      Pattern.compile("org\\.osgi\\..*|org\\.apache\\.felix\\.scr");

  Artifact artifactOf(BoardFile.Entry entry) {
    return requireNonNull(artifacts.get(String.valueOf(entry.jar().file().getFileName())));
  }

  /** Returns the {@code config.properties} of Felix's own launcher. */
  String felixProperties() {
    var levels = new TreeMap<Integer, List<String>>();
    levels.put(
        1,
        new ArrayList<>(
            List.of("containers/felix/slf4j-api.jar", "containers/felix/slf4j-simple.jar")));
    for (BoardFile.Entry entry : board.bundles()) {
      levels
          .computeIfAbsent(entry.startLevel(), _ -> new ArrayList<>())
          .add("bundles/" + entry.jar().file().getFileName());
    }
    var text =
        new StringBuilder(
            """
            # The board %1$s in a stock Apache Felix. Set the system property sysmem.home to the archive's folder.
            sysmem.board=%1$s
            configurator.initial=file:${sysmem.home}/boards/%1$s.json
            org.apache.felix.log.maxSize=0
            org.osgi.framework.startlevel.beginning=4
            # The bundles in Felix's own folder start last.
            felix.auto.deploy.action=install,start
            felix.auto.deploy.startlevel=4
            """
                .formatted(name));
    levels.forEach(
        (level, jars) -> {
          text.append("felix.auto.start.").append(level).append('=');
          jars.forEach(jar -> text.append(" \\\n  \"file:${sysmem.home}/").append(jar).append('"'));
          text.append('\n');
        });
    return text.toString();
  }

  /** Returns a Feature, by chapter 159 of the OSGi Compendium. */
  String osgiFeature(List<Artifact> logging) {
    JsonArrayBuilder bundles = Json.createArrayBuilder();
    logging.forEach(
        jar ->
            bundles.add(
                Json.createObjectBuilder().add("id", jar.joinedBy(":")).add("start-order", 1)));
    board
        .bundles()
        .forEach(
            entry ->
                bundles.add(
                    Json.createObjectBuilder()
                        .add("id", artifactOf(entry).joinedBy(":"))
                        .add("start-order", entry.startLevel())));
    JsonObjectBuilder configurations = Json.createObjectBuilder();
    try (var reader =
        Json.createReader(
            new StringReader(
                board.frameworkProperties().getOrDefault("configurator.initial", "{}")))) {
      reader
          .readObject()
          .forEach(
              (pid, settings) -> {
                if (!pid.startsWith(":")) {
                  configurations.add(pid, settings);
                }
              });
    }
    var properties =
        Json.createObjectBuilder()
            .add("sysmem.board", name)
            .add("org.apache.felix.log.maxSize", "0");
    var feature =
        Json.createObjectBuilder()
            .add("feature-resource-version", "1.0")
            .add("id", "sysmem:board-" + name + ":" + version)
            .add("description", board.description())
            .add("license", "Apache-2.0")
            .add("bundles", bundles)
            .add("configurations", configurations)
            .add(
                "extensions",
                Json.createObjectBuilder()
                    .add(
                        "framework-launching-properties",
                        Json.createObjectBuilder()
                            .add("type", "json")
                            .add("kind", "optional")
                            .add("json", properties)));
    var text = new StringWriter();
    try (var writer =
        Json.createWriterFactory(Map.of(JsonGenerator.PRETTY_PRINTING, true)).createWriter(text)) {
      writer.write(feature.build());
    }
    return text + "\n";
  }

  /** Returns one element of a Karaf features file. */
  String karafFeature() {
    var text =
        new StringBuilder("  <feature name=\"sysmem-" + name + "\" version=\"" + version + "\">\n");
    for (BoardFile.Entry entry : board.bundles()) {
      Artifact jar = artifactOf(entry);
      boolean isOurs = jar.group().equals("sysmem");
      if (isOurs || IF_KARAF_LACKS_IT.matcher(jar.name()).matches()) {
        text.append(isOurs ? "    <bundle>" : "    <bundle dependency=\"true\" start-level=\"30\">")
            .append("mvn:")
            .append(jar.joinedBy("/"))
            .append("</bundle>\n");
      }
    }
    return text + "  </feature>\n";
  }
}
