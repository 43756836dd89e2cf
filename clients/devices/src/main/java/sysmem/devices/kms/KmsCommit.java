package sysmem.devices.kms;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.image.ImageLayout;
import sysmem.devices.SyncFile;
import sysmem.support.text.Printable;

/** Changes that a display makes all at once. For one thread. */
public final class KmsCommit {
  /** A plane's source is in 16.16 fixed point. */
  private static final int FRACTION_BITS = 16;

  private record Change(int objectId, int propertyId, long value) {}

  private final KmsDevice device;
  private final List<Change> changes = new ArrayList<>();
  private int flags = Drm.ATOMIC_NONBLOCK;

  KmsCommit(KmsDevice device) {
    this.device = device;
  }

  /** Sets any property of any object, or throws {@code NOT_FOUND}. The last value set counts. */
  public KmsCommit set(int objectId, String property, long value) {
    changes.add(new Change(objectId, find(objectId, property).id(), value));
    return this;
  }

  /**
   * Shows a frame's visible part in its colour space, unscaled and in the top left corner. To move
   * or scale it, {@link #set} {@code CRTC_X} and its like afterwards.
   */
  public KmsCommit show(KmsPlane plane, int crtcId, Framebuffer frame) {
    ImageLayout layout = frame.layout();
    int id = plane.id();
    set(id, "FB_ID", frame.id()).set(id, "CRTC_ID", crtcId);
    set(id, "SRC_X", layout.visibleLeft() << FRACTION_BITS)
        .set(id, "SRC_Y", layout.visibleTop() << FRACTION_BITS);
    set(id, "SRC_W", layout.visibleWidth() << FRACTION_BITS)
        .set(id, "SRC_H", layout.visibleHeight() << FRACTION_BITS);
    set(id, "CRTC_X", 0)
        .set(id, "CRTC_Y", 0)
        .set(id, "CRTC_W", layout.visibleWidth())
        .set(id, "CRTC_H", layout.visibleHeight());
    Coding.of(layout.colorSpace())
        .ifPresent(
            coding -> {
              choose(id, "COLOR_ENCODING", coding.encoding());
              choose(id, "COLOR_RANGE", coding.range());
            });
    return this;
  }

  /**
   * Holds the commit back until a plane's new frame is ready. Keep the fence open until {@link
   * #submit} returns.
   */
  public KmsCommit after(KmsPlane plane, SyncFile ready) {
    return set(plane.id(), "IN_FENCE_FD", ready.number());
  }

  /** Lets the commit change the mode, which may blank the screen. */
  public KmsCommit allowModeset() {
    flags |= Drm.ATOMIC_ALLOW_MODESET;
    return this;
  }

  /**
   * Hands the changes to the driver, and does not wait. Await the fence before the next commit.
   *
   * @return the fence that says that the CRTC shows them, and so that its earlier frames are free
   */
  public SyncFile submit(int crtcId) {
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment fence = arena.allocateFrom(JAVA_INT, -1);
      var all = new ArrayList<>(changes);
      all.add(new Change(crtcId, find(crtcId, "OUT_FENCE_PTR").id(), fence.address()));
      device.commit(
          Drm.ATOMIC
              .argument(arena)
              .set("flags", flags)
              .set("object_count", all.size())
              .point(
                  "objects",
                  arena.allocateFrom(JAVA_INT, all.stream().mapToInt(Change::objectId).toArray()))
              .point(
                  "property_counts",
                  arena.allocateFrom(JAVA_INT, all.stream().mapToInt(_ -> 1).toArray()))
              .point(
                  "properties",
                  arena.allocateFrom(JAVA_INT, all.stream().mapToInt(Change::propertyId).toArray()))
              .point(
                  "values",
                  arena.allocateFrom(JAVA_LONG, all.stream().mapToLong(Change::value).toArray())));
      return SyncFile.adopt(fence.get(JAVA_INT, 0));
    }
  }

  private void choose(int planeId, String name, String choice) {
    device
        .property(planeId, name)
        .ifPresent(
            property -> {
              Long value = property.choices().get(choice);
              if (value == null) {
                throw new SysmemException(
                    Status.NOT_SUPPORTED,
                    "plane "
                        + planeId
                        + " has no "
                        + name
                        + " '"
                        + choice
                        + "', only "
                        + property.choices().keySet());
              }
              set(planeId, name, value);
            });
  }

  private Property find(int objectId, String name) {
    return device
        .property(objectId, name)
        .orElseThrow(
            () ->
                new SysmemException(
                    Status.NOT_FOUND,
                    "KMS object "
                        + objectId
                        + " has no property '"
                        + Printable.escape(name)
                        + "'"));
  }
}
