package sysmem.testing.firmware;

/**
 * Something that real hardware would answer with an error at best, and with a locked bus or a leak
 * at worst.
 */
final class Violation extends RuntimeException {
  private static final long serialVersionUID = 1;

  Violation(String what) {
    super(what);
  }

  static void unless(boolean holds, String what) {
    if (!holds) {
      throw new Violation(what);
    }
  }
}
