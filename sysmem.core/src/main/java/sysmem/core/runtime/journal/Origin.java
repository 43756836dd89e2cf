package sysmem.core.runtime.journal;

import java.util.List;
import sysmem.support.text.Printable;

/** When an object was made; and where, as text, so that it keeps none of its maker's classes. */
public record Origin(long timeMillis, List<String> stack) {

  private static final int MAX_FRAMES = 24;

  /** Notes only the time, for a board that keeps no stacks. */
  public static Origin now() {
    return new Origin(System.currentTimeMillis(), List.of());
  }

  /** Also notes the caller's stack from the point where it entered the allocator. */
  public static Origin here() {
    return new Origin(
        System.currentTimeMillis(),
        StackWalker.getInstance(StackWalker.Option.RETAIN_CLASS_REFERENCE)
            .walk(
                frames ->
                    frames
                        .dropWhile(frame -> isInternal(frame.getDeclaringClass()))
                        .limit(MAX_FRAMES)
                        .map(frame -> Printable.escape(frame.toString()))
                        .toList()));
  }

  private static boolean isInternal(Class<?> type) {
    return type.getName().startsWith("java.")
        || type.getProtectionDomain().equals(Origin.class.getProtectionDomain());
  }
}
