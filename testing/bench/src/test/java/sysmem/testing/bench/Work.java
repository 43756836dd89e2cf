package sysmem.testing.bench;

/** One side's part in a contest. Only {@link #run} is timed. */
interface Work {
  void run();

  /** Undoes a run that leaves its buffers live. */
  default void undo() {}

  /** Prepares for this side's turn. */
  default void beginTurn() {
    run();
    undo();
  }

  /** Ends this side's turn. */
  default void endTurn() {}

  /** Returns work that does and undoes this. */
  default Work andUndo() {
    return () -> {
      run();
      undo();
    };
  }
}
