package sysmem.socket.allocator;

import sysmem.support.text.Printable;

/** Why a peer's node is aborted, in words alone. */
@SuppressWarnings("OverrideThrowableToString") // The class would mean nothing to the others.
final class AbortReason extends Exception {
  private static final long serialVersionUID = 1;
  private static final int MAX_CHARACTERS = 500;

  AbortReason(String reason) {
    super(Printable.escape(reason, MAX_CHARACTERS), null, false, false);
  }

  @Override
  public String toString() {
    return String.valueOf(getMessage());
  }
}
