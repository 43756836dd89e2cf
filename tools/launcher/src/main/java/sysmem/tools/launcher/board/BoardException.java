package sysmem.tools.launcher.board;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import sysmem.support.text.Printable;

/** A board or a bundle cannot be used. The message is all that the user sees. */
public final class BoardException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final String file;

  /** Takes the whole sentence. */
  public BoardException(String message) {
    this(message, "");
  }

  private BoardException(String message, String file) {
    super(Printable.escape(message));
    this.file = file;
  }

  BoardException(Path file, @Nullable String cause) {
    this(file + ": " + cause, file.toString());
  }

  /** Tells whether it is this file that cannot be used. */
  public boolean isAbout(Path suspect) {
    return file.equals(suspect.toString());
  }
}
