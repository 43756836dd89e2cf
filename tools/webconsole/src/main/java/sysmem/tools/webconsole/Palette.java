package sysmem.tools.webconsole;

import java.util.HashMap;
import java.util.Map;

/** A colour for each bundle, which it keeps for as long as the page is served. */
final class Palette {
  /** Steps of the golden angle keep any number of hues far apart. */
  private static final double HUE_STEP_DEGREES = 222.5;

  private static final int FIRST_HUE_DEGREES = 210;

  private final Map<String, Integer> indexes = new HashMap<>();

  synchronized String styleOf(String bundle) {
    indexes.putIfAbsent(bundle, indexes.size());
    return "background-color:hsl("
        + Math.round(FIRST_HUE_DEGREES + indexes.getOrDefault(bundle, 0) * HUE_STEP_DEGREES) % 360
        + ",60%,52%);";
  }
}
