package sysmem.tools.launcher.supervisor;

/** An update or a reload has not been put in force. The message says why, and what runs instead. */
public final class ChangeRefusedException extends RuntimeException {
  private static final long serialVersionUID = 1;

  ChangeRefusedException(String message) {
    super(message);
  }
}
