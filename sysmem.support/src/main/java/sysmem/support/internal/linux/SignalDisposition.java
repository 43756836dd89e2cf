package sysmem.support.internal.linux;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;

/** What the process does with a signal. */
public final class SignalDisposition {
  private static final long SIG_DFL = 0;

  private SignalDisposition() {}

  /** Stops ignoring a signal. The JVM installs no handler for one that it inherited as ignored. */
  @SuppressWarnings("restricted")
  public static void restoreDefault(int signal) {
    Linker linker = Linker.nativeLinker();
    try {
      var _ =
          (long)
              linker
                  .downcallHandle(
                      linker.defaultLookup().findOrThrow("signal"),
                      FunctionDescriptor.of(JAVA_LONG, JAVA_INT, JAVA_LONG))
                  .invokeExact(signal, SIG_DFL);
    } catch (Throwable e) {
      throw new IllegalStateException("signal() cannot be called", e);
    }
  }
}
