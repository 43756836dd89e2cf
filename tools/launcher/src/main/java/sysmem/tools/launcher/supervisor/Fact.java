package sysmem.tools.launcher.supervisor;

/**
 * How one part of a board is.
 *
 * @param key which part
 * @param state how it is
 * @param bundle the symbolic name of the bundle that it belongs to
 * @param message for people: what is wrong, or what is wrong once the part has gone
 */
record Fact(Key key, State state, String bundle, String message) {
  /** The kinds of part, with those first that best explain a fault. */
  enum Kind {
    BUNDLE,
    CONFIGURATION,
    COMPONENT,
    SELF_TEST,
    SERVICE,
    READY
  }

  enum State {
    WORKING,
    /** It lacks a service or a device, which may be as the board intends. */
    IDLE,
    /** It is not yet known to work. */
    PENDING,
    FAILED
  }

  /** What a part is known by, before and after a change. */
  record Key(Kind kind, String name) {}
}
