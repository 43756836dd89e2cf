package sysmem.tools.dist;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Collectors;

/** A folder that Maven takes for a remote repository. */
record MavenRepository(Path folder) {
  void copy(Artifact artifact, String ending, Path file) throws IOException {
    write(artifact.path(ending), Files.readAllBytes(file));
  }

  /** Writes a BOM that has the versions of some artifacts. */
  void writeBom(Artifact bom, List<Artifact> members) throws IOException {
    String entries =
        members.stream()
            .map(member -> "      <dependency>" + coordinates(member) + "</dependency>\n")
            .collect(Collectors.joining());
    String pom =
        """
        <project xmlns="http://maven.apache.org/POM/4.0.0">
          <modelVersion>4.0.0</modelVersion>
          %s
          <packaging>pom</packaging>
          <dependencyManagement>
            <dependencies>
        %s    </dependencies>
          </dependencyManagement>
        </project>
        """
            .formatted(coordinates(bom), entries);
    write(bom.path(".pom"), pom.getBytes(UTF_8));
  }

  private static String coordinates(Artifact artifact) {
    return "<groupId>%s</groupId><artifactId>%s</artifactId><version>%s</version>"
        .formatted(artifact.group(), artifact.name(), artifact.version());
  }

  private void write(String path, byte[] content) throws IOException {
    Path file = folder.resolve(path);
    Files.createDirectories(requireNonNull(file.getParent()));
    Files.write(file, content);
    try {
      Files.writeString(
          folder.resolve(path + ".sha1"),
          HexFormat.of().formatHex(MessageDigest.getInstance("SHA-1").digest(content)));
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
  }
}
