package sysmem.support.linux;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.support.internal.linux.Architecture;
import sysmem.support.internal.linux.Errno;

class DescriptorTest {
  private static final long PAGE = Platform.pageSizeBytes();

  @Test
  void mappingsOfAMemfdShareItsBytesAndAPunchedHoleReadsZero() {
    try (var file = Descriptor.memfd("test", 2 * PAGE);
        var first = file.map(2 * PAGE);
        var second = file.map(2 * PAGE)) {
      first.segment().fill((byte) 3);

      file.punchHole(0, PAGE);

      assertEquals(0, second.segment().get(JAVA_BYTE, PAGE - 1));
      assertEquals(3, second.segment().get(JAVA_BYTE, PAGE));
    }
  }

  @Test
  void aMemfdCannotShrinkUnderItsMappings() {
    try (var file = Descriptor.memfd("é".repeat(300), 2 * PAGE)) {
      assertThatThrownBy(() -> file.growTo(PAGE)).hasMessageContaining("EPERM");
    }
  }

  @Test
  void everyDescriptorClosesOnExec() throws IOException {
    try (var memfd = Descriptor.memfd("test", PAGE);
        var opened = Descriptor.open(Path.of("/dev/null"), 0)) {
      for (Descriptor file : List.of(memfd, opened)) {
        String flags =
            Files.readAllLines(Path.of("/proc/self/fdinfo/" + file.number()))
                .get(1)
                .split("\\s+")[1];
        assertEquals(02000000, Integer.parseInt(flags, 8) & 02000000);
      }
    }
  }

  @Test
  void aFailureNamesTheCallItsSubjectAndTheCause() {
    SysmemException missing =
        assertThrows(
            SysmemException.class,
            () -> Descriptor.open(Path.of("/no/such"), Descriptor.READ_ONLY));

    assertEquals(Status.NOT_FOUND, missing.status());
    assertEquals("openat of /no/such failed: no such file (ENOENT)", missing.getMessage());
  }

  @Test
  void runningOutOfAddressSpaceIsNoMemory() {
    try (var file = Descriptor.memfd("test", PAGE)) {
      assertEquals(
          Status.NO_MEMORY, assertThrows(SysmemException.class, () -> file.map(1L << 62)).status());
    }
  }

  @Test
  void anInterruptedCallIsRepeated() {
    var results = new ArrayDeque<>(List.of(-4L, -4L, 9L));

    assertEquals(9, Errno.check("ioctl", "a heap", results::pop));
  }

  @Test
  void aClosedDescriptorIsNeverUsed() {
    var file = Descriptor.memfd("test", PAGE);
    file.close();
    file.close();

    assertEquals(
        Status.BAD_STATE, assertThrows(SysmemException.class, () -> file.map(PAGE)).status());
  }

  @ParameterizedTest
  @CsvSource({"Mac OS X, aarch64", "Linux, arm", "Linux, riscv64"})
  void otherPlatformsAreRefusedClearly(String system, String processor) {
    assertThatThrownBy(() -> Architecture.of(system, processor))
        .hasMessageContainingAll("needs 64-bit Linux", system, processor);
  }

  @ParameterizedTest
  @CsvSource({"16, EBUSY", "27, EFBIG", "38, ENOSYS", "95, EOPNOTSUPP"})
  void anErrorIsNamed(long number, String name) {
    assertThatThrownBy(() -> Errno.check("ioctl", "a file", -number))
        .hasMessageEndingWith("(" + name + ")");
  }
}
