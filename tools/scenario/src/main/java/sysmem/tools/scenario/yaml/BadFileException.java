package sysmem.tools.scenario.yaml;

import sysmem.support.text.Printable;

/** A file cannot be used. The message gives the line, where there is one, and the cause. */
public final class BadFileException extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** Blames the file as a whole. */
  public BadFileException(String cause) {
    super(Printable.escape(cause));
  }

  /** Blames a line, counted from 1. */
  public BadFileException(int line, String cause) {
    this("line " + line + ": " + cause);
  }
}
