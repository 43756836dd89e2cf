package sysmem.core.runtime.journal;

import java.util.List;
import sysmem.core.runtime.foreign.CallingCode;

/** When an object was made; and where, as text, so that it keeps none of its maker's classes. */
public record Origin(long timeMillis, List<String> stack) {
  private static final int MAX_FRAMES = 24;

  /** Notes only the time, for a board that keeps no stacks. */
  public static Origin now() {
    return new Origin(System.currentTimeMillis(), List.of());
  }

  /** Also notes the caller's stack from the point where it entered the allocator. */
  public static Origin here() {
    return new Origin(System.currentTimeMillis(), CallingCode.frames(MAX_FRAMES));
  }
}
