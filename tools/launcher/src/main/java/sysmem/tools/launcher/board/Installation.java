package sysmem.tools.launcher.board;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import sysmem.support.text.Spelling;

/**
 * Where the boards and bundles that come with sysmem are.
 *
 * @param boards the folder of {@code .bndrun} and {@code .json} files
 * @param bundles the folder of jars
 */
public record Installation(Path boards, Path bundles) {
  static final String BOARD_SUFFIX = ".bndrun";

  /** Reads the two system properties that the {@code sysmem} script sets. */
  public static Installation fromSystemProperties() {
    return new Installation(
        Path.of(System.getProperty("sysmem.boards", "cnf")),
        Path.of(System.getProperty("sysmem.bundles", "cnf/target/bundles")));
  }

  /** Returns the names of the boards, sorted. */
  public List<String> boardNames() {
    return filesIn(boards, BOARD_SUFFIX).stream().map(Installation::stem).toList();
  }

  /**
   * Reads one of our boards by name, or the user's own by the path of its {@code .bndrun} or of its
   * folder.
   */
  public BoardFile board(String nameOrPath) {
    if (boardNames().contains(nameOrPath)) {
      return new BoardFile(boards.resolve(nameOrPath + BOARD_SUFFIX), this);
    }
    Path path = Path.of(nameOrPath);
    if (Files.isDirectory(path)) {
      List<Path> inside = filesIn(path, BOARD_SUFFIX);
      if (inside.size() != 1) {
        throw new BoardException(
            path,
            "the folder has " + inside.size() + " " + BOARD_SUFFIX + " files; name the board's");
      }
      return new BoardFile(inside.getFirst(), this);
    }
    if (!nameOrPath.contains("/") && !nameOrPath.contains(".")) {
      throw new BoardException(Spelling.unknown("board", nameOrPath, boardNames()));
    }
    Path file = path.resolveSibling(stem(path) + BOARD_SUFFIX);
    if (!Files.isRegularFile(file)) {
      throw new BoardException(
          file,
          "no such file; a board is NAME.bndrun, with its configuration in NAME.json or NAME.yaml"
              + " beside it");
    }
    return new BoardFile(file, this);
  }

  /** Returns a board file's name without its ending. */
  static String stem(Path file) {
    return file.getFileName().toString().replaceFirst("\\.(bndrun|json|ya?ml)$", "");
  }

  static List<Path> filesIn(Path folder, String suffix) {
    if (!Files.isDirectory(folder)) {
      return List.of();
    }
    try (Stream<Path> files = Files.list(folder)) {
      return files
          .filter(file -> file.toString().endsWith(suffix))
          .sorted(Comparator.comparing(Installation::stem))
          .toList();
    } catch (IOException e) {
      throw new BoardException(folder, "cannot be listed: " + e);
    }
  }
}
