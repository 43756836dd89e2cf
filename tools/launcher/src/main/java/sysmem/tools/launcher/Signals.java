package sysmem.tools.launcher;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.util.List;
import org.slf4j.LoggerFactory;
import sysmem.support.internal.linux.SignalDisposition;

/**
 * Turns the signals that ask a process to end into an orderly stop with status 0, which a shutdown
 * hook cannot give.
 */
final class Signals {
  private static final int SIGHUP = 1;

  private Signals() {}

  static void onTermination(Runnable stop) {
    var _ = on(List.of("TERM", "INT"), stop);
  }

  static void onHangUp(Runnable reload) {
    // Under nohup the signal is ignored, and the JVM then leaves it so.
    if (on(List.of("HUP"), reload)) {
      SignalDisposition.restoreDefault(SIGHUP);
      var _ = on(List.of("HUP"), reload);
    }
  }

  /**
   * Sets a handler, and tells whether any of the signals is ignored instead. It goes by reflection,
   * since the compiler's warning about {@code sun.misc.Signal} cannot be turned off.
   */
  private static boolean on(List<String> names, Runnable action) {
    boolean isIgnored = false;
    try {
      Class<?> signal = Class.forName("sun.misc.Signal");
      Class<?> handler = Class.forName("sun.misc.SignalHandler");
      MethodHandle run =
          MethodHandles.lookup().bind(action, "run", MethodType.methodType(void.class));
      Object proxy =
          MethodHandleProxies.asInterfaceInstance(
              handler, MethodHandles.dropArguments(run, 0, signal));
      for (String name : names) {
        Object former =
            signal
                .getMethod("handle", signal, handler)
                .invoke(null, signal.getConstructor(String.class).newInstance(name), proxy);
        isIgnored |= handler.getField("SIG_IGN").get(null).equals(former);
      }
    } catch (ReflectiveOperationException e) {
      LoggerFactory.getLogger(Signals.class)
          .info("A signal will stop the board through its shutdown hook: {}", e.toString());
    }
    return isIgnored;
  }
}
