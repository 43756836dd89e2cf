package sysmem.support.component;

import java.util.concurrent.ThreadFactory;
import sysmem.support.internal.time.Tasks;

/** Threads that are safe to start on behalf of any bundle. */
public final class Threads {
  private Threads() {}

  /** Makes daemon threads that keep nothing of the bundle whose call happened to start them. */
  public static ThreadFactory named(String name) {
    return work -> {
      Thread thread =
          Thread.ofPlatform()
              .name(name)
              .daemon()
              .inheritInheritableThreadLocals(false)
              .unstarted(Tasks.once(work));
      thread.setContextClassLoader(null);
      return thread;
    };
  }
}
