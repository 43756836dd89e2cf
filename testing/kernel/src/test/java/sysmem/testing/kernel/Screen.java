package sysmem.testing.kernel;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.ValueLayout;
import java.nio.file.Path;
import java.util.List;
import sysmem.api.Buffers;
import sysmem.api.RangeOp;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.image.DrmFormat;
import sysmem.devices.SyncFile;
import sysmem.devices.driver.Request;
import sysmem.devices.kms.Framebuffer;
import sysmem.devices.kms.KmsCommit;
import sysmem.devices.kms.KmsDevice;
import sysmem.devices.kms.KmsPlane;
import sysmem.support.linux.Descriptor;

/** The kernel's vkms in the clips' size. It writes what it shows back into a buffer of ours. */
final class Screen implements AutoCloseable {
  private static final Request SET_CLIENT_CAP =
      Request.write("SET_CLIENT_CAP", 'd', 0x0D, "u64 capability; u64 value");
  private static final Request GET_RESOURCES =
      Request.readWrite(
          "GETRESOURCES",
          'd',
          0xA0,
          "u64 fbs; u64 crtcs; u64 connectors; u64 encoders; u32 counts[4]; u32 limits[4]");
  private static final Request CREATE_BLOB =
      Request.readWrite("CREATEPROPBLOB", 'd', 0xBD, "u64 data; u32 length; u32 id");
  private static final int WRITEBACK_CONNECTORS = 5;
  private static final int MODE_BYTES = 68;

  final KmsDevice device = KmsDevice.open(Path.of("/dev/dri/card0"));
  final KmsPlane plane =
      device.planes().stream()
          .filter(known -> known.type() == KmsPlane.Type.PRIMARY)
          .findFirst()
          .orElseThrow();

  private final Arena arena = Arena.ofConfined();
  private final MemorySegment writtenFence = arena.allocate(JAVA_INT);
  final int crtc;
  private final int[] connectors;
  private final long mode;
  private final Buffers written;
  private final Framebuffer writeback;

  Screen() throws InterruptedException {
    try (Descriptor card = Descriptor.duplicate(device.descriptor())) {
      SET_CLIENT_CAP.send(
          card,
          SET_CLIENT_CAP.argument(arena).set("capability", WRITEBACK_CONNECTORS).set("value", 1));
      MemorySegment ids = arena.allocate(JAVA_INT, 3);
      GET_RESOURCES.send(
          card,
          GET_RESOURCES
              .argument(arena)
              .point("crtcs", ids)
              .set("counts", 1, 1)
              .point("connectors", ids.asSlice(4))
              .set("counts", 2, 2));
      crtc = ids.get(JAVA_INT, 0);
      connectors = ids.asSlice(4).toArray(JAVA_INT);
      mode =
          CREATE_BLOB
              .send(
                  card,
                  CREATE_BLOB.argument(arena).point("data", newMode()).set("length", MODE_BYTES))
              .get("id");
    }
    written =
        Guest.negotiate(
                "writeback",
                Constraints.builder(Usage.VIDEO_CAPTURE)
                    .camping(1)
                    .image(
                        ImageConstraints.builder(List.of(DrmFormat.parse("XR24")))
                            .minCodedSize(Clip.SIZE.width(), Clip.SIZE.height())
                            .build())
                    .build())
            .getFirst();
    writeback = add(written, 0);
  }

  /** A {@code drm_mode_modeinfo} of about 10 frames a second, which emulation can keep up with. */
  private MemorySegment newMode() {
    MemorySegment bytes = arena.allocate(MODE_BYTES, Integer.BYTES);
    bytes.set(JAVA_INT, 0, 2500);
    for (int i = 0; i < 4; i++) {
      bytes.set(ValueLayout.JAVA_SHORT, 4 + 2 * i, (short) (Clip.SIZE.width() + i));
      bytes.set(ValueLayout.JAVA_SHORT, 14 + 2 * i, (short) (Clip.SIZE.height() + i));
    }
    return bytes;
  }

  Framebuffer add(Buffers buffers, int index) {
    return device.addFramebuffer(
        buffers.planeHandles(index), buffers.settings().largestImage().orElseThrow());
  }

  /** Starts a commit that shows a frame and writes the screen back. */
  KmsCommit commit(Framebuffer frame) {
    return withWriteback(device.newCommit().show(plane, crtc, frame));
  }

  KmsCommit withWriteback(KmsCommit commit) {
    written.handles().getFirst().apply(RangeOp.ZERO, 0, written.handles().getFirst().sizeBytes());
    commit.allowModeset().set(crtc, "ACTIVE", 1).set(crtc, "MODE_ID", mode);
    for (int connector : connectors) {
      commit.set(connector, "CRTC_ID", crtc);
      try {
        commit
            .set(connector, "WRITEBACK_FB_ID", writeback.id())
            .set(connector, "WRITEBACK_OUT_FENCE_PTR", writtenFence.address());
      } catch (SysmemException e) {
        assertEquals(Status.NOT_FOUND, e.status());
      }
    }
    return commit;
  }

  SyncFile submit(KmsCommit commit) {
    return commit.submit(crtc);
  }

  /** Waits for a commit, and for its writeback. */
  void await(SyncFile shown) {
    try (shown) {
      assertTrue(shown.await(Guest.PATIENCE));
    }
    awaitWriteback();
  }

  void awaitWriteback() {
    try (SyncFile done = SyncFile.adopt(writtenFence.get(JAVA_INT, 0))) {
      assertTrue(done.await(Guest.PATIENCE));
    }
  }

  void show(Framebuffer frame) {
    await(submit(commit(frame)));
  }

  /**
   * Returns the greatest error, of any channel of any pixel on the screen, against a frame of the
   * clips.
   */
  int errorAgainst(int shift) {
    int width = (int) Clip.SIZE.width();
    int[] pixels = new int[width * (int) Clip.SIZE.height()];
    written.handles().getFirst().read(0, MemorySegment.ofArray(pixels));
    int worst = 0;
    for (int i = 0; i < pixels.length; i++) {
      int expected = Clip.colorAt(shift, i % width);
      for (int bit = 0; bit < 24; bit += 8) {
        worst = Math.max(worst, Math.abs((pixels[i] >> bit & 0xFF) - (expected >> bit & 0xFF)));
      }
    }
    return worst;
  }

  @Override
  public void close() {
    device.close();
    written.close();
    arena.close();
  }
}
