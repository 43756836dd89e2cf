package sysmem.api.inspect;

import java.util.ArrayList;
import java.util.List;
import org.osgi.annotation.versioning.ProviderType;
import org.osgi.dto.DTO;

/** Something that a bundle did not close. */
@ProviderType
public class LeakDTO extends DTO {
  /** The bundle that owned it. */
  public String bundle = "";

  /** What it was, such as {@code handle to buffer playback:3}. */
  public String what = "";

  /** When the hold began if it is still held, and otherwise when the object was found dropped. */
  public long timeMillis;

  /**
   * Whether it still keeps memory. What was dropped has been closed for its owner, unless it is a
   * pin.
   */
  public boolean stillHeld;

  /**
   * Whether it was dropped unclosed, rather than left by a bundle that stopped.
   *
   * @since 1.1
   */
  public boolean dropped;

  /**
   * Whether it is a weak hold that stayed after its holder was asked to close it.
   *
   * @since 1.1
   */
  public boolean weak;

  /**
   * The stack that made it, innermost call first; empty unless the board sets {@code leak.stacks}.
   */
  public List<String> stack = new ArrayList<>();
}
