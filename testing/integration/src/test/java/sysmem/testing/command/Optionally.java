package sysmem.testing.command;

import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

/**
 * Skips a test that needs something which this machine lacks; but in CI, which installs it, fails.
 */
public final class Optionally {
  private Optionally() {}

  public static void needs(boolean isThere, String debianPackage) {
    String message = "this test needs Debian's package " + debianPackage;
    assertTrue(isThere || System.getenv("SYSMEM_SKIP_NOTHING") == null, message);
    if (!isThere) {
      System.out.println("Skipped: " + message);
    }
    assumeTrue(isThere, message);
  }
}
