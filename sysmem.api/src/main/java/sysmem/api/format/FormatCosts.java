package sysmem.api.format;

import java.util.OptionalLong;
import java.util.Set;
import org.osgi.annotation.versioning.ConsumerType;
import sysmem.api.constraints.Usage;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.Format;

/**
 * Says which formats a board's hardware handles best. Of the formats that suit everyone the
 * cheapest is chosen, and one that has no cost is dearer than any that has.
 *
 * <p>The first source that knows a format decides: the board's configuration, then services by
 * ranking, then the built-in costs of Intel tiling (500 to 3000). The method must be pure and
 * quick, and is called on any thread.
 */
@ConsumerType
@FunctionalInterface
public interface FormatCosts {
  /**
   * Returns the format's cost for participants with, between them, the given usage; or empty to
   * leave it to others.
   */
  OptionalLong cost(Format format, Set<Usage> usage);

  /**
   * Does the same for a format that the protocol cannot name.
   *
   * @since 1.1
   */
  default OptionalLong cost(DrmFormat format, Set<Usage> usage) {
    return OptionalLong.empty();
  }
}
