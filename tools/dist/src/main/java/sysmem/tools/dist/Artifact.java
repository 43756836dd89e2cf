package sysmem.tools.dist;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;

/** A name in a Maven repository. */
record Artifact(String group, String name, String version) {
  /** Reads the output of {@code dependency:list}. */
  static List<Artifact> listedIn(Path file) throws IOException {
    return Pattern.compile("(\\S+):(\\S+):jar:([^:]+):")
        .matcher(Files.readString(file))
        .results()
        .map(match -> new Artifact(match.group(1), match.group(2), match.group(3)))
        .toList();
  }

  String path(String ending) {
    return String.join("/", group.replace('.', '/'), name, version, name + "-" + version + ending);
  }

  String joinedBy(String separator) {
    return String.join(separator, group, name, version);
  }
}
