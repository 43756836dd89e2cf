package sysmem.tools.launcher.probe;

import java.util.Locale;
import sysmem.api.constraints.Constraints;

/**
 * One plane or queue.
 *
 * @param name fit for a scenario file
 * @param about where it is, and what else the driver says
 * @param isSource whether it writes pictures
 * @param constraints what it needs
 */
public record Participant(String name, String about, boolean isSource, Constraints constraints) {
  /** Keeps only plain characters of the name, which a driver chose. */
  public Participant {
    name = name.toLowerCase(Locale.ROOT).replaceAll("[^a-z0-9]+", "-").replaceAll("^-|-$", "");
  }
}
