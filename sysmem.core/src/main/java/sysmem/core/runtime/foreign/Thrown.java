package sysmem.core.runtime.foreign;

import org.slf4j.Logger;
import sysmem.support.text.Printable;

/** Looks at what foreign code has thrown, whose own methods may throw too. */
public final class Thrown {
  private Thrown() {}

  /** Returns its class and message, safe to show. */
  public static String describe(Throwable thrown) {
    try {
      return Printable.escape(thrown.toString());
    } catch (Throwable _) {
      return thrown.getClass().getName();
    }
  }

  /** Logs it as an error, with its stack if it will give that. */
  public static void log(Logger log, String message, Throwable thrown) {
    try {
      log.error(message, thrown);
    } catch (Throwable _) {
      log.error("{}: {}", message, describe(thrown));
    }
  }
}
