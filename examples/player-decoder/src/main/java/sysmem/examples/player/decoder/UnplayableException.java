package sysmem.examples.player.decoder;

/** A file cannot be played. The message is all that the user sees. */
final class UnplayableException extends RuntimeException {
  private static final long serialVersionUID = 1;

  UnplayableException(String message) {
    super(message);
  }
}
