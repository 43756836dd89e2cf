package sysmem.core.runtime.foreign;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import sysmem.support.text.Printable;

/** Finds the point at which this thread entered the allocator. */
public final class CallingCode {
  private static final StackWalker WALKER =
      StackWalker.getInstance(StackWalker.Option.RETAIN_CLASS_REFERENCE);

  private CallingCode() {}

  /** Returns the frames from there outward, as text, which keeps none of their classes. */
  public static List<String> frames(int maxCount) {
    return WALKER.walk(
        frames ->
            outside(frames)
                .limit(maxCount)
                .map(frame -> Printable.escape(frame.toString()))
                .toList());
  }

  /** Returns the class that made the call; empty on a thread of our own. */
  static Optional<Class<?>> type() {
    return WALKER.walk(
        frames -> outside(frames).findFirst().map(StackWalker.StackFrame::getDeclaringClass));
  }

  private static Stream<StackWalker.StackFrame> outside(Stream<StackWalker.StackFrame> frames) {
    return frames.dropWhile(frame -> isInternal(frame.getDeclaringClass()));
  }

  private static boolean isInternal(Class<?> type) {
    return type.getName().startsWith("java.")
        || type.getName().startsWith("jdk.")
        || type.getProtectionDomain().equals(CallingCode.class.getProtectionDomain());
  }
}
