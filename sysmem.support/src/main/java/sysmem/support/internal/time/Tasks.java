package sysmem.support.internal.time;

import java.util.ArrayDeque;
import java.util.List;

/** Tasks for threads. */
public final class Tasks {
  private Tasks() {}

  /**
   * Returns a task that lets go of its work when it starts. A thread refers to its task even after
   * it has ended. And when two threads race to load a class, Felix can keep one of them for as long
   * as that class loader lives. Together, those would keep a replaced bundle in memory.
   */
  public static Runnable once(Runnable work) {
    var pending = new ArrayDeque<Runnable>(List.of(work));
    return () -> pending.remove().run();
  }
}
