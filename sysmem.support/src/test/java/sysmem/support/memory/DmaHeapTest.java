package sysmem.support.memory;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import sysmem.api.CpuAccess;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.HeapProperties;

/** What can be tested without a dma-heap. The rest is in {@code ./sysmem test-kernel}. */
class DmaHeapTest {
  @TempDir Path folder;

  private List<String> candidates(String... names) {
    return Stream.of(names).map(name -> folder.resolve(name).toString()).toList();
  }

  @Test
  void theFirstCandidateThatOpensIsTaken() throws IOException {
    Files.createFile(folder.resolve("reserved"));
    Files.createFile(folder.resolve("system"));

    assertThat(DmaHeap.find(candidates("linux,cma", "reserved", "system")).toString())
        .endsWith("/reserved");
  }

  @Test
  void aMissingHeapIsReportedWithThoseThatExist() throws IOException {
    Files.createFile(folder.resolve("system"));

    SysmemException missing =
        assertThrows(
            SysmemException.class,
            () -> DmaHeap.findUnlessEmulating(candidates("linux,cma", "reserved"), false));

    assertEquals(Status.NOT_FOUND, missing.status());
    assertThat(missing)
        .hasMessageContainingAll("linux,cma or ", "reserved is missing", "has system");
    assertThat(DmaHeap.findUnlessEmulating(candidates("reserved"), true)).isEmpty();
  }

  @Test
  void aDeniedHeapIsReportedWithTheUdevRule() {
    SysmemException denied =
        assertThrows(
            SysmemException.class,
            () ->
                DmaHeap.find(
                    List.of("absent", "reserved"),
                    device -> {
                      throw new SysmemException(
                          device.endsWith("absent") ? Status.NOT_FOUND : Status.ACCESS_DENIED, "");
                    }));

    assertEquals(Status.ACCESS_DENIED, denied.status());
    assertThat(denied)
        .hasMessageContainingAll(
            "/dev/dma_heap/reserved is denied", "SUBSYSTEM==\"dma_heap\", KERNEL==\"reserved\"");
  }

  @Test
  void aFailedAllocationGivesItsBudgetBack() throws IOException {
    Files.createFile(folder.resolve("not-a-heap"));
    try (var heap =
        new DmaBufHeap(
            HeapProperties.builder("budgeted", HeapType.SYSTEM_RAM).capacityBytes(1 << 20).build(),
            DmaHeap.find(candidates("not-a-heap")))) {
      assertThatThrownBy(
              () -> heap.allocate(BlockRequest.builder(1, 1 << 16, CoherencyDomain.CPU).build()))
          .hasMessageContainingAll("the kernel refuses", "ENOTTY");

      assertThat(heap.statistics()).containsEntry("used_size", 0L);
    }
  }

  @Test
  void requestsHaveTheKernelsNumbers() {
    assertEquals(
        List.of(0xC0184800L, 0x40086200L, 0x40046201L),
        List.of(DmaHeap.ALLOCATE, DmaBuf.SYNC, DmaBuf.SET_NAME));
    assertEquals(
        List.of(1L, 6L, 7L),
        List.of(
            DmaBuf.syncFlags(CpuAccess.Direction.READ, false),
            DmaBuf.syncFlags(CpuAccess.Direction.WRITE, true),
            DmaBuf.syncFlags(CpuAccess.Direction.READ_WRITE, true)));
  }
}
