package sysmem.kit;

import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import sysmem.tools.launcher.board.BoardFile;
import sysmem.tools.launcher.board.Installation;

/** The boards and bundles that are in this jar, unpacked for as long as the JVM runs. */
final class CarriedBoards {
  private static @Nullable Installation unpacked;

  private CarriedBoards() {}

  static synchronized BoardFile find(String nameOrPath) {
    if (unpacked == null) {
      try {
        Path folder =
            unpack(
                Path.of(
                    CarriedBoards.class
                        .getProtectionDomain()
                        .getCodeSource()
                        .getLocation()
                        .toURI()));
        unpacked = new Installation(folder.resolve("boards"), folder.resolve("bundles"));
      } catch (IOException | URISyntaxException e) {
        throw new IllegalStateException("the kit's boards cannot be unpacked", e);
      }
    }
    return unpacked.board(nameOrPath);
  }

  private static Path unpack(Path jarOrClasses) throws IOException {
    if (Files.isDirectory(jarOrClasses)) {
      return jarOrClasses.resolve("installation");
    }
    Path folder = Files.createTempDirectory("sysmem-kit-");
    try (FileSystem jar = FileSystems.newFileSystem(jarOrClasses);
        Stream<Path> files = Files.walk(jar.getPath("installation"))) {
      folder.toFile().deleteOnExit();
      for (Path file : files.toList()) {
        Files.copy(file, folder.resolve(file.toString())).toFile().deleteOnExit();
      }
    }
    return folder.resolve("installation");
  }
}
