package sysmem.support.tee;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static sysmem.support.linux.Ioctl.offset;

import java.io.IOException;
import java.lang.foreign.StructLayout;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The expected figures are those of {@code linux/tee.h} compiled for a 64-bit machine. */
class TeeIoctlTest {
  private static List<Long> offsets(StructLayout layout, String... fields) {
    return Stream.of(fields).map(field -> offset(layout, field)).toList();
  }

  @Test
  void requestsHaveTheKernelsNumbers() {
    assertEquals(
        List.of(0x800CA400L, 0xC010A401L, 0x8010A402L, 0x8010A403L, 0x8004A405L, 0xC018A408L),
        List.of(
            TeeIoctl.VERSION,
            TeeIoctl.SHM_ALLOC,
            TeeIoctl.OPEN_SESSION,
            TeeIoctl.INVOKE,
            TeeIoctl.CLOSE_SESSION,
            TeeIoctl.SHM_REGISTER_FD));
  }

  @Test
  void structuresHaveTheKernelsSizesAndOffsets() {
    assertThat(
            List.of(
                TeeIoctl.VERSION_DATA,
                TeeIoctl.SHM_ALLOC_DATA,
                TeeIoctl.BUF_DATA,
                TeeIoctl.OPEN_SESSION_ARG,
                TeeIoctl.INVOKE_ARG,
                TeeIoctl.PARAM))
        .extracting(StructLayout::byteSize)
        .containsExactly(12L, 16L, 16L, 56L, 24L, 32L);
    assertEquals(List.of(0L, 12L), offsets(TeeIoctl.SHM_ALLOC_DATA, "size", "id"));
    assertEquals(
        List.of(0L, 32L, 40L, 44L, 52L),
        offsets(TeeIoctl.OPEN_SESSION_ARG, "uuid", "clnt_login", "session", "ret", "num_params"));
    assertEquals(
        List.of(0L, 4L, 12L, 20L),
        offsets(TeeIoctl.INVOKE_ARG, "func", "session", "ret", "num_params"));
    assertEquals(List.of(0L, 8L, 16L, 24L), offsets(TeeIoctl.PARAM, "attr", "a", "b", "c"));
  }

  @Test
  void aMissingDeviceIsNamed() {
    assertThatThrownBy(() -> new LinuxTeeDevice("/dev/no-such-tee"))
        .hasMessageStartingWith("/dev/no-such-tee is missing");
  }

  @Test
  void aDeviceThatIsNoTeeIsRefused(@TempDir Path folder) throws IOException {
    var device = new LinuxTeeDevice(Files.createFile(folder.resolve("tee0")).toString());

    assertThatThrownBy(() -> new TeeTransport(device).openSession(new UUID(0, 0), "an app"))
        .hasMessageContainingAll("tee0", "ENOTTY");
  }
}
