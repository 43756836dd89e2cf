package sysmem.testing.stress.limits;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.nio.file.Path;
import java.util.List;
import java.util.OptionalLong;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import sysmem.api.BufferHandle;
import sysmem.api.OpenDescriptor;
import sysmem.api.Pin;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.descriptor.Descriptors;
import sysmem.api.tee.TrustedApps;

/** The simulated board gives a device what the real one can, and no more. */
class DeviceHandoverIT {
  private static final String SINCE_1_1 = "sysmem.api;version=\"[1.1,2)\"";

  @TempDir Path folder;

  @Test
  void aReaderOfAClearOrASecureFrameHasADescriptorAndNoAddress() throws Exception {
    try (var box = new Box(folder)) {
      Box.App display = box.app("display", SINCE_1_1);
      for (MemoryConstraints.Builder memory :
          List.of(Box.secure(Box.MIB), Box.bytes(Box.MIB).contiguousRequired(true))) {
        try (BufferHandle frame = display.handle(memory);
            BufferHandle readOnly = frame.duplicate(Right.READ_ONLY);
            Pin pin = readOnly.pin();
            OpenDescriptor exported = readOnly.export()) {
          assertEquals(OptionalLong.empty(), pin.physicalAddress());
          assertEquals(
              0, display.service(Descriptors.class).lookUp(exported.number()).bufferIndex());
        }
      }
    }
  }

  @Test
  void aBundleMadeForTheFirstReleaseStillGetsItsAddress() throws Exception {
    try (var box = new Box(folder);
        BufferHandle frame =
            box.app("old", "sysmem.api;version=\"[1.0,2)\"").handle(Box.secure(Box.MIB));
        Pin pin = frame.pin()) {
      assertEquals(OptionalLong.of(0x2000_0000), pin.physicalAddress());
    }
  }

  @Test
  void theSimulatorHasNoTrustedAppsAndSaysSo() throws Exception {
    try (var box = new Box(folder)) {
      TrustedApps apps = box.app("drm").service(TrustedApps.class);

      assertThat(Box.refusal(Status.UNAVAILABLE, () -> apps.open(new UUID(1, 2))))
          .hasMessageContaining("no real TEE");
    }
  }
}
