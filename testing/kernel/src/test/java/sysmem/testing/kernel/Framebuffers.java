package sysmem.testing.kernel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import sysmem.api.Buffers;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.PlaneBuffers;
import sysmem.api.constraints.Usage;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.Size;
import sysmem.devices.kms.KmsDevice;
import sysmem.devices.kms.KmsPlane;

/** The kernel's {@code AddFB2} judges our layouts. */
class Framebuffers {
  private static final List<Size> SIZES =
      List.of(new Size(11, 13), new Size(333, 241), new Size(854, 480), new Size(1919, 1079));

  @AutoClose private final KmsDevice display = KmsDevice.open(Path.of("/dev/dri/card0"));

  private final KmsPlane plane = display.planes().getFirst();

  private Buffers negotiate(DrmFormat format, Size size, PlaneBuffers planes)
      throws InterruptedException {
    return Guest.negotiate(
            "frame",
            plane.constraints().toBuilder().camping(1).build(),
            Constraints.builder(Usage.NONE)
                .image(
                    ImageConstraints.builder(List.of(format))
                        .planeBuffers(planes)
                        .minCodedSize(size.width(), size.height())
                        .build())
                .build())
        .getFirst();
  }

  @Test
  void everyFormatOfThePlaneIsAcceptedAtAwkwardSizes() throws Exception {
    assertThat(plane.formats()).hasSizeGreaterThan(30);
    for (DrmFormat format : plane.formats()) {
      for (Size size : SIZES) {
        for (PlaneBuffers planes : List.of(PlaneBuffers.TOGETHER, PlaneBuffers.SEPARATE)) {
          try (Buffers buffers = negotiate(format, size, planes)) {
            display
                .addFramebuffer(
                    buffers.planeHandles(0),
                    buffers.settings().layoutFor(size.width(), size.height()))
                .close();
          }
        }
        Guest.await(
            "the buffers are freed", () -> Guest.usedBytes("SysmemContiguousPool") < 50 << 20);
      }
    }
    System.out.println("          " + plane.formats());
  }

  @Test
  void theSameCheckRefusesALayoutThatOverrunsItsBuffer() throws Exception {
    DrmFormat nv12 = DrmFormat.parse("NV12");
    try (Buffers small = negotiate(nv12, new Size(1024, 512), PlaneBuffers.TOGETHER);
        Buffers larger = negotiate(nv12, new Size(1024, 514), PlaneBuffers.TOGETHER)) {
      assertThatThrownBy(
              () ->
                  display.addFramebuffer(
                      small.planeHandles(0), larger.settings().largestImage().orElseThrow()))
          .hasMessageContainingAll("the driver refuses 1024x514", "DRM_IOCTL_MODE_ADDFB2");
    }
  }
}
