package sysmem.notation;

import sysmem.support.text.Printable;

/**
 * A file or a message cannot be used. The message gives the line, where there is one, and the
 * cause.
 */
public final class BadInputException extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** Blames the input as a whole. */
  public BadInputException(String cause) {
    super(Printable.escape(cause));
  }

  /** Blames a line, counted from 1; 0 is none. */
  public BadInputException(int line, String cause) {
    this(line == 0 ? cause : "line " + line + ": " + cause);
  }
}
