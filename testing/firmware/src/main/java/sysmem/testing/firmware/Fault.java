package sysmem.testing.firmware;

/** What can go wrong with one command. */
public enum Fault {
  /** Nothing. */
  NONE,
  /** The TEE refuses it; nothing changes. */
  TEE_REFUSES,
  /** The TEE reports success, but the app's own status word refuses; nothing changes. */
  APP_REFUSES,
  /** It runs, but its reply has a type that is not a number. */
  GARBLED_REPLY,
  /** It never arrives, and the ioctl fails. */
  COMMAND_LOST,
  /** It runs, but the TEE reports an error of communication. */
  ANSWER_LOST
}
