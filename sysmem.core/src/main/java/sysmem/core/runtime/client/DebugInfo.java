package sysmem.core.runtime.client;

import sysmem.support.text.Printable;

/**
 * What a client calls itself in refusals and logs. It is the client's own claim, and proves
 * nothing.
 */
public record DebugInfo(String name, long id) {
  /** The protocol's limit on names. */
  public static final int MAX_NAME_CHARACTERS = 64;

  /** Makes a name safe to show. */
  public static DebugInfo of(String name, long id) {
    return new DebugInfo(Printable.escape(name, MAX_NAME_CHARACTERS), id);
  }
}
