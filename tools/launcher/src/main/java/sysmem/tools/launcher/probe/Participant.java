package sysmem.tools.launcher.probe;

import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import sysmem.api.constraints.Constraints;
import sysmem.devices.kms.KmsPlane;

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

  /** Describes a display's planes, those that suit video best first. */
  static List<Participant> ofPlanes(String device, String driver, List<KmsPlane> planes) {
    return planes.stream()
        .sorted(Comparator.comparing(KmsPlane::type))
        .map(
            plane ->
                new Participant(
                    device.substring(device.lastIndexOf('/') + 1)
                        + "-"
                        + plane.type()
                        + "-"
                        + plane.id(),
                    device + ", " + driver,
                    false,
                    plane.onDriver(driver).constraints()))
        .toList();
  }
}
