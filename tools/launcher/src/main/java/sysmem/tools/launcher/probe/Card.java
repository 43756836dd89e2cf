package sysmem.tools.launcher.probe;

import java.util.ArrayList;
import java.util.List;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.Size;
import sysmem.devices.kms.KmsPlane;

/** What a dump has said so far of one DRM device. */
final class Card {
  /** What Linux answers for a driver that does not say. */
  private static final int DEFAULT_CURSOR_PIXELS = 64;

  private static final int UNSTATED_PIXELS = 65_535;

  static final class Plane {
    int id;
    KmsPlane.Type type = KmsPlane.Type.OVERLAY;
    final List<DrmFormat> plainFormats = new ArrayList<>();
    final List<DrmFormat> inFormats = new ArrayList<>();
    List<String> encodings = List.of();
    List<String> ranges = List.of();
  }

  final String path;
  final List<Plane> planes = new ArrayList<>();
  String driver = "an unnamed driver";
  long primeBits = 1;
  int connectorCount;
  int nonDesktopCount;
  long minWidth = 1;
  long minHeight = 1;
  long maxWidth = UNSTATED_PIXELS;
  long maxHeight = UNSTATED_PIXELS;
  long cursorWidth = DEFAULT_CURSOR_PIXELS;
  long cursorHeight = DEFAULT_CURSOR_PIXELS;

  Card(String path) {
    this.path = path;
  }

  Plane addPlane() {
    planes.add(new Plane());
    return planes.getLast();
  }

  void addTo(Findings findings) {
    List<KmsPlane> usable =
        planes.stream()
            .filter(plane -> !plane.plainFormats.isEmpty() || !plane.inFormats.isEmpty())
            .map(this::finish)
            .toList();
    if (!usable.isEmpty()) {
      findings.addDisplay(
          path,
          driver,
          (primeBits & 1) != 0,
          connectorCount > 0 && nonDesktopCount >= connectorCount,
          usable);
    }
  }

  private KmsPlane finish(Plane plane) {
    return new KmsPlane(
        plane.id,
        plane.type,
        (plane.inFormats.isEmpty() ? plane.plainFormats : plane.inFormats)
            .stream().distinct().toList(),
        size(minWidth, minHeight),
        plane.type == KmsPlane.Type.CURSOR
            ? size(cursorWidth, cursorHeight)
            : size(maxWidth, maxHeight),
        plane.encodings,
        plane.ranges);
  }

  private static Size size(long width, long height) {
    return new Size(
        Math.clamp(width, 1, Integer.MAX_VALUE), Math.clamp(height, 1, Integer.MAX_VALUE));
  }
}
