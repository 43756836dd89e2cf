package sysmem.core.runtime.client;

import sysmem.api.constraints.Limits;
import sysmem.support.text.Printable;

/**
 * What a client calls itself in refusals and logs. It is the client's own claim, and proves
 * nothing.
 */
public record DebugInfo(String name, long id) {

  /** Makes a name safe to show. */
  public static DebugInfo of(String name, long id) {
    return new DebugInfo(Printable.escape(name, Limits.MAX_NAME_CHARACTERS), id);
  }
}
