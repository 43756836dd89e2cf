package sysmem.testing.firmware;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.testing.firmware.Chip.GRANULE;
import static sysmem.testing.firmware.Chip.allocate;
import static sysmem.testing.firmware.Chip.granules;
import static sysmem.testing.firmware.Chip.rangeOf;

import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.Semaphore;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.Block;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;
import sysmem.api.secure.PhysicalRange;
import sysmem.api.secure.SecureHeapProperties;
import sysmem.api.secure.SecureMem;
import sysmem.heap.protectedpool.ProtectedPoolHeap;
import sysmem.heap.tee.TeeHeap;
import sysmem.securemem.amlogic.AmlogicSecureMem;
import sysmem.support.linux.Platform;

class ProtectedPoolTest {
  private static final byte[] SECRET = "a frame of a protected film".getBytes(UTF_8);

  private final Chip chip = new Chip(true);
  private final Map<Integer, SimulatedSoc.Dma> dmas = new HashMap<>();

  @AfterEach
  void nothingWasViolated() {
    chip.close();
  }

  /**
   * Fills a pool with buffers of a granule, and frees all but those at the given places, which
   * devices then use.
   */
  private Map<Integer, Block> scatter(Heap heap, int granuleCount, int... kept) {
    var blocks = new TreeMap<Integer, Block>();
    IntStream.range(0, granuleCount).forEach(i -> blocks.put(i, allocate(heap, GRANULE)));
    Set<Integer> keep = IntStream.of(kept).boxed().collect(Collectors.toSet());
    keep.forEach(i -> dmas.put(i, chip.soc.startDma(rangeOf(blocks.get(i)))));
    IntStream.range(0, granuleCount)
        .filter(i -> !keep.contains(i))
        .forEach(i -> blocks.remove(i).close());
    return blocks;
  }

  private static void converge(ProtectedPoolHeap heap) {
    assertTrue(
        IntStream.range(0, 1000).anyMatch(_ -> !heap.improve()), "improving comes to an end");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aHundredScatteredBuffersLiveOnElevenRanges(boolean canModify) {
    ProtectedPoolHeap heap = chip.pool(300, chip.limitedTo(11, canModify));

    scatter(heap, 300, IntStream.range(0, 100).map(i -> 3 * i).toArray());
    converge(heap);

    int rangeCount = canModify ? 10 : 9;
    assertThat(chip.soc.ranges()).hasSize(rangeCount);
    assertEquals((2 + 2 * (rangeCount - 1)) * GRANULE, chip.soc.loanedBytes(granules(0, 300)));
  }

  @Test
  void onlyWhatBuffersNeedIsProtectedAndTheRestIsLoaned() {
    ProtectedPoolHeap heap = chip.pool(64, chip.backend);
    assertEquals(64 * GRANULE, chip.soc.loanedBytes(granules(0, 64)));

    Block block = allocate(heap, GRANULE + Platform.pageSizeBytes());
    assertThat(chip.soc.ranges()).containsExactly(granules(0, 2));
    assertThat(heap.statistics())
        .containsEntry("protected_bytes", 2 * GRANULE)
        .containsEntry("loanable_bytes", 62 * GRANULE);

    block.close();
    assertThat(chip.soc.ranges()).isEmpty();
    assertEquals(64 * GRANULE, chip.soc.loanedBytes(granules(0, 64)));
  }

  @Test
  void oldFirmwareProtectsTheWholePoolOnceAndTheHeapSaysThatItCannotZero() {
    try (var old = new Chip(false)) {
      old.pool(64, old.backend).close();
      ProtectedPoolHeap successor = old.pool(64, new AmlogicSecureMem(old.soc, true, true));
      allocate(successor, GRANULE).close();

      assertEquals(HeapProperties.Zeroing.NONE, successor.properties().zeroing());
      assertThat(old.soc.ranges()).containsExactly(granules(0, 64));
      assertEquals(0, old.soc.loanedBytes(granules(0, 64)));
    }
  }

  @Test
  void atTheCapASmallGapIsTradedForALargerOneOnlyWhenIdle() {
    ProtectedPoolHeap heap = chip.pool(16, chip.limitedTo(3, true));
    scatter(heap, 16, 0, 2, 15);
    assertThat(chip.soc.ranges()).containsExactly(granules(0, 1), granules(2, 16));

    converge(heap);

    assertThat(chip.soc.ranges()).containsExactly(granules(0, 3), granules(15, 16));
  }

  @Test
  void theIdleTimerMakesThoseStepsByItself() throws Exception {
    ProtectedPoolHeap first = chip.pool(16, chip.limitedTo(3, true));
    scatter(first, 16, 0, 2, 15);
    var commandSent = new Semaphore(0);
    chip.soc.setFaults(
        () -> {
          commandSent.release();
          return Fault.NONE;
        });

    chip.pool(16, chip.limitedTo(3, true), Duration.ofMillis(1));

    while (!chip.soc.ranges().equals(List.of(granules(0, 3), granules(15, 16)))) {
      assertTrue(commandSent.tryAcquire(30, SECONDS));
    }
  }

  @Test
  void atTheCapABufferCanBeFreedFromInsideAWiderGoalAndAnotherAllocatedAcrossItsPlace() {
    ProtectedPoolHeap heap = chip.pool(32, chip.limitedTo(4, true));
    Map<Integer, Block> blocks = scatter(heap, 32, 0, 2, 4, 17, 31);
    assertThat(chip.soc.ranges()).containsExactly(granules(0, 1), granules(2, 3), granules(4, 32));

    dmas.get(2).close();
    blocks.get(2).close();
    Block across = allocate(heap, 3 * GRANULE);

    assertEquals(granules(1, 4), rangeOf(across));
    assertThat(chip.soc.startDma(rangeOf(across)).read(0, (int) (3 * GRANULE))).containsOnly(0);
    converge(heap);
    assertThat(chip.soc.ranges())
        .containsExactly(granules(0, 5), granules(17, 18), granules(31, 32));
  }

  @Test
  void aFailedReclaimRefusesTheRequestAndChangesNothing() {
    ProtectedPoolHeap heap = chip.pool(8, chip.backend);
    chip.soc.setReclaimFails(() -> true);

    assertThatThrownBy(() -> allocate(heap, GRANULE)).hasMessageContaining("cannot be reclaimed");

    assertThat(heap.statistics())
        .containsEntry("commits_failed", 1L)
        .containsEntry("used_size", 0L)
        .containsEntry("loanable_bytes", 8 * GRANULE);
    chip.soc.setReclaimFails(() -> false);
    allocate(heap, 8 * GRANULE).close();
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2, 3})
  void aRefusalAtAnyCallOfAnAllocationIsRolledBack(int successCount) {
    ProtectedPoolHeap heap = chip.pool(8, chip.backend);
    scatter(heap, 1, 0);
    chip.failAfter(successCount, Fault.APP_REFUSES);

    assertThatThrownBy(() -> allocate(heap, 2 * GRANULE)).hasMessageContaining("the TEE refused");

    assertThat(chip.soc.ranges()).containsExactly(granules(0, 1));
    assertThat(heap.statistics())
        .containsEntry("used_size", GRANULE)
        .containsEntry("loanable_bytes", 7 * GRANULE)
        .containsEntry("quarantined_bytes", 0L);
  }

  @ParameterizedTest
  @EnumSource(names = {"COMMAND_LOST", "ANSWER_LOST"})
  void memoryInDoubtIsReportedAndNeverReusedOrExposedWhileTheRestServesOn(Fault fault) {
    ProtectedPoolHeap heap = chip.pool(8, chip.backend);
    Block neighbour = scatter(heap, 1, 0).get(0);
    dmas.get(0).write(0, SECRET);
    chip.failAfter(0, fault);

    assertThatThrownBy(() -> allocate(heap, GRANULE))
        .hasMessageContaining(granules(0, 2) + " is quarantined");

    assertThat(dmas.get(0).read(0, SECRET.length)).isEqualTo(SECRET);
    dmas.get(0).close();
    neighbour.close();
    ProtectedPoolHeap successor = chip.pool(8, chip.backend);
    converge(successor);
    assertThat(successor.statistics()).containsEntry("quarantined_bytes", 2 * GRANULE);
    assertThat(chip.soc.readAsCpu(granules(0, 1))).isEmpty();
    assertEquals(0, chip.soc.loanedBytes(granules(0, 2)));
    assertEquals(granules(2, 8), rangeOf(allocate(successor, 6 * GRANULE)));
    assertThatThrownBy(() -> allocate(successor, GRANULE)).hasMessageContaining("exhausted");
  }

  @Test
  void whatWasWrittenIsNeverSeenByTheCpuOrInTheNextBuffer() {
    ProtectedPoolHeap heap = chip.pool(8, chip.backend);
    long page = Platform.pageSizeBytes();
    Block neighbour = allocate(heap, page);
    for (int round = 0; round < 2; round++) {
      try (Block block = allocate(heap, 2 * GRANULE);
          var dma = chip.soc.startDma(rangeOf(block))) {
        assertThat(dma.read(0, (int) (2 * GRANULE))).containsOnly(0);
        dma.write(0, SECRET);
        dma.write(GRANULE, SECRET);
        assertThat(chip.soc.readAsCpu(rangeOf(block))).isEmpty();
      }
    }
    assertThat(chip.soc.readAsCpu(granules(0, 1))).isEmpty();

    neighbour.close();

    // The pages that held the secret now look just like ones that never did.
    assertThat(chip.soc.readAsCpu(granules(0, 4)).orElseThrow())
        .isEqualTo(chip.soc.readAsCpu(granules(4, 8)).orElseThrow());
  }

  @Test
  void aBufferFreedWhileTheHeapIsAwayStaysProtectedUntilASuccessorComes() {
    ProtectedPoolHeap heap = chip.pool(8, chip.backend);
    Block block = allocate(heap, GRANULE);
    heap.close();
    chip.soc.takeCommands();

    block.close();
    assertThat(chip.soc.takeCommands()).isEmpty();
    assertThatThrownBy(() -> allocate(heap, GRANULE)).hasMessageContaining("stopped");
    chip.pool(8, new AmlogicSecureMem(chip.soc, true, true));

    assertThat(chip.soc.ranges()).isEmpty();
  }

  @Test
  void aSuccessorMayUseLessOfTheMemoryButNoMore() {
    ProtectedPoolHeap first = chip.pool(8, chip.backend);

    assertThatThrownBy(() -> chip.pool(9, chip.backend))
        .hasMessageContaining("settings 'address' and 'capacity'");
    allocate(first, 8 * GRANULE).close();
    ProtectedPoolHeap smaller = chip.pool(4, chip.backend);

    assertThatThrownBy(() -> allocate(smaller, 5 * GRANULE)).hasMessageContaining("exhausted");
  }

  @Test
  void theTeeHeapKeepsNothingOfACollectionThatCouldNotBeZeroed() {
    TeeHeap heap = chip.tee(chip.backend);
    chip.failAfter(1, Fault.TEE_REFUSES);

    assertThatThrownBy(() -> allocate(heap, 2 * GRANULE)).hasMessageContaining("refused to zero");

    assertThat(heap.statistics()).containsEntry("used_size", 0L);
  }

  @Test
  void twoTeeHeapsShareABackendsOneReportAndNoThirdGetsTheSameMemory() {
    var first = new HeapType(1L << 60 | 1);
    var second = new HeapType(1L << 60 | 2);
    var reports =
        new ArrayDeque<>(
            List.of(
                Map.of(
                    first,
                    List.of(new PhysicalRange(0, 1 << 20)),
                    second,
                    List.of(new PhysicalRange(1 << 20, 2 << 20)))));
    var backend =
        (SecureMem)
            Proxy.newProxyInstance(
                SecureMem.class.getClassLoader(),
                new Class<?>[] {SecureMem.class},
                (proxy, method, arguments) ->
                    switch (method.getName()) {
                      case "physicalSecureHeaps" -> reports.remove();
                      case "properties" -> SecureHeapProperties.builder(4096, 0).build();
                      case "hashCode" -> 1;
                      case "equals" -> proxy == arguments[0];
                      default -> true;
                    });

    assertEquals(
        1 << 20, new TeeHeap("first", first, backend).properties().capacityBytes().orElseThrow());
    assertEquals(
        2 << 20, new TeeHeap("second", second, backend).properties().capacityBytes().orElseThrow());
    assertThatThrownBy(() -> new TeeHeap("third", first, backend))
        .hasMessageContaining("no other heap has");
  }
}
