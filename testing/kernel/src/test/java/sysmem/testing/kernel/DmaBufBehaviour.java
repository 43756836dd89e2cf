package sysmem.testing.kernel;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static sysmem.api.constraints.Usage.VIDEO_HW_DECODER;

import java.io.File;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.CpuAccess;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.support.linux.Descriptor;
import sysmem.tools.launcher.Main;

/** What only a real kernel can show. */
class DmaBufBehaviour {
  private static final long MIB = 1 << 20;

  static Buffers allocate(int count, long sizeBytes) throws InterruptedException {
    return allocate(
        count, MemoryConstraints.builder().minSizeBytes(sizeBytes).contiguousRequired(true));
  }

  static Buffers allocate(int count, MemoryConstraints.Builder memory) throws InterruptedException {
    try (BufferCollection collection =
        Guest.service(Allocator.class).allocateNonSharedCollection()) {
      collection.setName(0, "kernel-test");
      collection.setConstraints(
          Constraints.builder(VIDEO_HW_DECODER).camping(count).memory(memory.build()).build());
      return collection.awaitBuffers(Duration.ofMinutes(2));
    }
  }

  /**
   * Tags each page, in a random order so that paged memory cannot be contiguous by luck, and has
   * the host find them.
   */
  private static String physicalLayout(MemorySegment memory, long seed) {
    var random = new Random(seed);
    long tag = random.nextLong();
    var pages =
        new ArrayList<>(LongStream.range(0, memory.byteSize() / Host.PAGE_BYTES).boxed().toList());
    Collections.shuffle(pages, random);
    for (long page : pages) {
      memory.set(JAVA_LONG, page * Host.PAGE_BYTES, tag);
      memory.set(JAVA_LONG, page * Host.PAGE_BYTES + Long.BYTES, page);
    }
    String layout = IO.readln(Host.SCAN + tag + "\n");
    System.out.println("          " + layout);
    return layout;
  }

  @Test
  void everyContiguousBufferIsOneRunOfPhysicalPages() throws Exception {
    try (Buffers buffers = allocate(3, 12 * MIB);
        Arena arena = Arena.ofConfined()) {
      assertEquals("SysmemContiguousPool", buffers.heapName());
      assertFalse(buffers.isEmulated());
      for (BufferHandle handle : buffers.handles()) {
        assertEquals("pages=3072 runs=1", physicalLayout(handle.map(arena), handle.id()));
      }
    }
  }

  @Test
  void theSameScanFindsAMemfdScattered() {
    try (var file = Descriptor.memfd("control", 12 * MIB);
        var mapping = file.map(12 * MIB)) {
      assertThat(physicalLayout(mapping.segment(), 1)).matches("pages=3072 runs=\\d{3,}");
    }
  }

  @Test
  void theBudgetRefusesAndRecovers() throws Exception {
    try (var _ = allocate(4, 10 * MIB)) {
      SysmemException refusal = assertThrows(SysmemException.class, () -> allocate(1, 10 * MIB));

      assertEquals(Status.NO_MEMORY, refusal.status());
      assertThat(refusal).hasMessageContainingAll("the budget is exhausted", "free=" + 8 * MIB);
    }
    allocate(4, 10 * MIB).close();
  }

  @Test
  void whenTheKernelRunsOutTheCollectionIsRolledBackAndLaterSucceeds() throws Exception {
    Heap pool = Guest.heap("SysmemContiguousPool");
    try (var _ =
        Guest.heap("Sysmem-contig-core")
            .allocate(BlockRequest.builder(0, 100 * MIB, CoherencyDomain.INACCESSIBLE).build())) {
      SysmemException refusal = assertThrows(SysmemException.class, () -> allocate(4, 10 * MIB));

      assertEquals(Status.NO_MEMORY, refusal.status());
      assertThat(refusal)
          .hasMessageContainingAll("SysmemContiguousPool", "kernel-test:2", "ENOMEM");
      assertEquals(0, pool.statistics().get("used_size"));
      assertThat(dmaBufInfos()).isEmpty();
    }
    allocate(4, 10 * MIB).close();
  }

  @Test
  void eachBufferIsANamedDmaBufThatClosesOnExecAndTakesSyncs() throws Exception {
    try (Buffers buffers = allocate(2, MIB)) {
      assertThat(dmaBufInfos()).hasSize(2).allMatch(info -> info.contains("flags:\t02000002"));
      for (CpuAccess.Direction direction : CpuAccess.Direction.values()) {
        buffers.handles().getFirst().beginCpuAccess(direction).close();
      }
    }
    assertThat(dmaBufInfos()).isEmpty();
  }

  @Test
  void buffersOfASecureDmaHeapAreNeverMapped() throws Exception {
    try (Buffers buffers =
        allocate(
            2,
            MemoryConstraints.builder()
                .minSizeBytes(MIB)
                .secureRequired(true)
                .domains(CoherencyDomain.INACCESSIBLE))) {
      assertThat(dmaBufInfos()).hasSize(2);
      assertFalse(buffers.isZeroed());
      assertThrows(SysmemException.class, buffers.handles().getFirst()::map);
      assertThat(Files.readString(Path.of("/proc/self/maps"))).doesNotContain("dmabuf");
      try (var _ = allocate(1, MIB)) {
        assertThat(Files.readString(Path.of("/proc/self/maps"))).contains("dmabuf");
      }
    }
  }

  @Test
  void withoutPermissionTheCommandGivesTheUdevRule() throws Exception {
    Path device = Path.of("/dev/dma_heap/reserved");
    Files.setPosixFilePermissions(device, Set.of());
    try {
      Process process =
          Guest.startJava(
              List.of("/usr/bin/setpriv", "--bounding-set=-all"),
              Main.class,
              "negotiate",
              "--board",
              Guest.BOARD,
              "unread.yaml");

      assertThat(process.inputReader().readAllAsString())
          .contains("permission to open /dev/dma_heap/reserved is denied", "KERNEL==\"reserved\"");
      assertEquals(2, process.waitFor());
    } finally {
      Files.setPosixFilePermissions(device, PosixFilePermissions.fromString("rw-------"));
    }
  }

  private static List<String> dmaBufInfos() throws IOException {
    var infos = new ArrayList<String>();
    for (File file : new File("/proc/self/fdinfo").listFiles()) {
      if (file.exists()) {
        infos.add(Files.readString(file.toPath()));
      }
    }
    return infos.stream().filter(info -> info.contains("name:\tkernel-test:")).toList();
  }
}
