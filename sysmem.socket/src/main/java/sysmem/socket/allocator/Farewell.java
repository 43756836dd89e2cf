package sysmem.socket.allocator;

import sysmem.support.text.Printable;

/** Why a peer's node is aborted, in words alone. */
@SuppressWarnings("OverrideThrowableToString") // The class would mean nothing to the others.
final class Farewell extends Exception {
  private static final long serialVersionUID = 1;
  private static final int MAX_CHARACTERS = 500;

  Farewell(String reason) {
    super(Printable.escape(reason, MAX_CHARACTERS), null, false, false);
  }

  @Override
  public String toString() {
    return String.valueOf(getMessage());
  }
}
