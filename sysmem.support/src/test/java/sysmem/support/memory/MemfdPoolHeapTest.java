package sysmem.support.memory;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;

import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.slf4j.LoggerFactory;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;
import sysmem.support.linux.Platform;

class MemfdPoolHeapTest {
  private static final long MIB = 1 << 20;
  private static final long PAGE = Platform.pageSizeBytes();

  private static MemfdPoolHeap open(long capacityBytes, long alignmentBytes, long guardBytes) {
    return new MemfdPoolHeap(
        HeapProperties.builder("test-pool", HeapType.SYSTEM_RAM).capacityBytes(capacityBytes),
        alignmentBytes,
        guardBytes);
  }

  private static Block allocate(Heap heap, long sizeBytes) {
    return heap.allocate(
        BlockRequest.builder(41, sizeBytes, CoherencyDomain.CPU)
            .name("movie:2")
            .owner("com.example.decoder")
            .build());
  }

  /** Asks the kernel how much of the pool has pages behind it. */
  private static long committedBytes() throws Exception {
    try (Stream<Path> descriptors = Files.list(Path.of("/proc/self/fd"))) {
      for (Path descriptor : descriptors.toList()) {
        if (Files.exists(descriptor)
            && Files.readSymbolicLink(descriptor).toString().contains("test-pool")) {
          Process stat =
              new ProcessBuilder(
                      "stat",
                      "-Lc",
                      "%b",
                      "/proc/" + ProcessHandle.current().pid() + "/fd/" + descriptor.getFileName())
                  .start();
          return 512 * Long.parseLong(stat.inputReader().readLine());
        }
      }
    }
    throw new AssertionError("the pool has no memfd");
  }

  @Test
  void openingAndAllocatingTouchNoPage() throws Exception {
    try (var heap = open(1024 * MIB, PAGE, 0);
        var _ = allocate(heap, 8 * MIB)) {
      assertEquals(0, committedBytes());
    }
  }

  @Test
  void aBarelyUsedFileOfItsOwnComesBackWithoutItsPagesOrItsBytes() {
    var request = BlockRequest.builder(1, MIB, CoherencyDomain.CPU).mayBeExported(true);
    try (var heap = open(8 * MIB, PAGE, 0)) {
      try (Block block = heap.allocate(request.name("first").build())) {
        block.memory().orElseThrow().asSlice(0, 100).fill((byte) 7);
      }

      try (Block again = heap.allocate(request.name("second").build())) {
        assertThat(Path.of("/proc/self/fd/" + again.file().orElseThrow().descriptor()))
            .satisfies(
                link -> assertThat(Files.readSymbolicLink(link).toString()).contains("first"));
        assertEquals(0, again.committedBytes(0, MIB));
        assertEquals(
            -1, again.memory().orElseThrow().mismatch(MemorySegment.ofArray(new byte[(int) MIB])));
      }
    }
  }

  @Test
  void buffersAreAlignedWithinThePool() {
    try (var heap = open(8 * MIB, MIB, 0);
        Block first = allocate(heap, PAGE);
        Block second = allocate(heap, PAGE)) {
      assertEquals(
          MIB, second.memory().orElseThrow().address() - first.memory().orElseThrow().address());
    }
  }

  @Test
  void growingKeepsLiveBuffersAndAddsOnlyTheDifference() {
    try (var small = open(2 * MIB, PAGE, 0);
        Block old = allocate(small, 2 * MIB);
        var large = open(6 * MIB, PAGE, 0);
        Block added = allocate(large, 4 * MIB)) {
      old.memory().orElseThrow().fill((byte) 1);
      added.memory().orElseThrow().fill((byte) 2);

      assertThat(old.memory().orElseThrow().toArray(JAVA_BYTE)).containsOnly(1);
      assertThatThrownBy(() -> allocate(large, PAGE)).hasMessageContaining("exhausted");
    }
  }

  @Test
  void shrinkingLosesNothingAndGivesThePagesBeyondTheEndBack() throws Exception {
    try (var large = open(12 * MIB, PAGE, 0)) {
      allocate(large, 12 * MIB).close();
      Block inside = allocate(large, 4 * MIB);
      Block beyond = allocate(large, 4 * MIB);
      beyond.memory().orElseThrow().fill((byte) 7);

      open(4 * MIB, PAGE, 0).close();

      assertEquals(8 * MIB, committedBytes());
      assertThat(beyond.memory().orElseThrow().toArray(JAVA_BYTE)).containsOnly(7);
      beyond.close();
      assertEquals(4 * MIB, committedBytes());
      inside.close();
    }
  }

  @Test
  void guardsNameWhoOverranOnceAndAreWipedWithTheBuffer() {
    var log = new ListAppender<ILoggingEvent>();
    log.start();
    ((ch.qos.logback.classic.Logger) LoggerFactory.getLogger(Guards.class)).addAppender(log);
    try (var heap = open(MIB, PAGE, 1)) {
      Block innocent = allocate(heap, PAGE);
      Block overrun = allocate(heap, PAGE);
      Block underrun = allocate(heap, PAGE);

      strayWrite(overrun, PAGE, 3);
      assertThat(heap.statistics()).containsEntry("failed_guard_region_checks", 1L);
      strayWrite(underrun, -9, 2);
      List.of(innocent, overrun, underrun).forEach(Block::close);

      assertThat(log.list)
          .extracting(ILoggingEvent::getFormattedMessage)
          .hasSize(2)
          .allMatch(
              line ->
                  line.contains("buffer movie:2 (id 41") && line.contains("of com.example.decoder"))
          .anyMatch(line -> line.endsWith("0 bytes before its start and 3 past its end"))
          .anyMatch(line -> line.endsWith("2 bytes before its start and 0 past its end"));
      try (var unguarded = open(MIB, PAGE, 0);
          Block whole = allocate(unguarded, MIB)) {
        assertThat(whole.memory().orElseThrow().toArray(JAVA_BYTE)).containsOnly(0);
      }
    }
  }

  /** Writes as native code or a device could, past the bounds that Java would check. */
  @SuppressWarnings("restricted")
  private static void strayWrite(Block block, long offsetBytes, long sizeBytes) {
    MemorySegment.ofAddress(block.memory().orElseThrow().address() + offsetBytes)
        .reinterpret(sizeBytes)
        .fill((byte) 0x55);
  }
}
