package sysmem.tools.launcher.board;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import sysmem.support.text.Printable;

/** A board or a bundle cannot be used. The message is all that the user sees. */
public final class BoardException extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** Takes the whole sentence. */
  public BoardException(String message) {
    super(Printable.escape(message));
  }

  BoardException(Path file, @Nullable String cause) {
    this(file + ": " + cause);
  }
}
