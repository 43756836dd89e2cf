package sysmem.testing.firmware;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.testing.firmware.Chip.GRANULE;
import static sysmem.testing.firmware.Chip.granules;
import static sysmem.testing.firmware.Chip.rangeOf;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import sysmem.api.SysmemException;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.secure.PhysicalRange;
import sysmem.heap.protectedpool.ProtectedPoolHeap;
import sysmem.support.custody.Kept;
import sysmem.support.linux.Platform;
import sysmem.support.secure.RangeSet;
import sysmem.support.secure.SecureExtent;

/**
 * Drives the real heap and backend through 100,000 random steps, with 5% of reclaims and firmware
 * calls failing.
 *
 * <p>A device uses every live buffer, so the simulated chip itself checks the five invariants at
 * every firmware call. Since a lost answer takes ranges out of use for good, the steps are spread
 * over many chips.
 */
class CoverageModelTest {
  private static final int CHIPS = 100;
  private static final int STEPS_PER_CHIP = 1000;
  private static final int STEPS_BETWEEN_SETTLINGS = 100;
  private static final int POOL_GRANULES = 120;
  private static final PhysicalRange POOL = granules(0, POOL_GRANULES);

  private record Live(Block block, SimulatedSoc.Dma dma, byte[] mark) {}

  private int allocationCount;
  private int refusalCount;
  private int quarantineCount;
  private int comparisonCount;
  private int comparisonsAtTheCap;

  @Test
  void theInvariantsHoldAtEveryCallAndTheSettledCoverageIsTheLeastPossible() {
    for (int seed = 0; seed < CHIPS; seed++) {
      try (var chip = new Chip(true)) {
        new Run(chip, seed).play();
      } catch (AssertionError | RuntimeException e) {
        throw new AssertionError("with seed " + seed, e);
      }
    }

    // Without these, the run could pass by never reaching what it is about.
    assertThat(allocationCount).isGreaterThan(20_000);
    assertThat(refusalCount).isGreaterThan(5000);
    assertThat(quarantineCount).isGreaterThan(15);
    assertThat(comparisonCount).isGreaterThan(600);
    assertThat(comparisonsAtTheCap).isGreaterThan(150);
  }

  private final class Run {
    private final Chip chip;
    private final Random random;
    private final boolean losesAnswers;
    private final int rangeLimit;
    private final ProtectedPoolHeap heap;
    private final SecureExtent extent;
    private final List<Live> live = new ArrayList<>();

    Run(Chip chip, int seed) {
      this.chip = chip;
      random = new Random(seed);
      losesAnswers = seed % 5 == 4;
      boolean canModify = seed % 2 == 0;
      int hardwareRanges = losesAnswers ? 11 : List.of(3, 4, 6, 11).get(seed / 2 % 4);
      rangeLimit = hardwareRanges - (canModify ? 1 : 2);
      heap = chip.pool(POOL_GRANULES, chip.limitedTo(hardwareRanges, canModify));
      extent =
          Kept.forGood(
              chip.soc.name() + " " + HeapType.AMLOGIC_SECURE,
              SecureExtent.class,
              () -> {
                throw new AssertionError();
              });
    }

    void play() {
      for (int step = 1; step <= STEPS_PER_CHIP; step++) {
        setFaulty(true);
        int dice = random.nextInt(100);
        // The share of allocations swings, so that the pool fills up and is then left full of
        // holes.
        if (dice < (step % 200 < 120 ? 65 : 25)) {
          allocate();
        } else if (dice < 80 && !live.isEmpty()) {
          free(live.remove(random.nextInt(live.size())));
        } else {
          heap.improve();
        }
        assertThat(chip.soc.violations()).isEmpty();
        extent.quarantined().ranges().forEach(zone -> assertEquals(0, chip.soc.loanedBytes(zone)));
        if (step % STEPS_BETWEEN_SETTLINGS == 0) {
          settleAndCompare();
        }
      }
      setFaulty(false);
      List.copyOf(live).forEach(this::free);
      live.clear();
      settleAndCompare();
      quarantineCount += extent.quarantined().ranges().isEmpty() ? 0 : 1;
      assertEquals(POOL.sizeBytes() - extent.quarantined().sizeBytes(), chip.soc.loanedBytes(POOL));
    }

    private void setFaulty(boolean faulty) {
      chip.soc.setReclaimFails(() -> faulty && random.nextInt(20) == 0);
      chip.soc.setFaults(
          () -> {
            if (!faulty || random.nextInt(20) != 0) {
              return Fault.NONE;
            }
            boolean lost = losesAnswers && random.nextInt(40) == 0;
            return random.nextBoolean()
                ? (lost ? Fault.COMMAND_LOST : Fault.TEE_REFUSES)
                : (lost ? Fault.ANSWER_LOST : Fault.APP_REFUSES);
          });
    }

    private void allocate() {
      long sizeBytes = Platform.roundUpToPages(1 + random.nextInt((int) (3 * GRANULE)));
      var blocks = new ArrayList<Block>();
      try {
        heap.allocateAll(
            Collections.nCopies(
                random.nextInt(5) == 0 ? 3 : 1,
                BlockRequest.builder(1, sizeBytes, CoherencyDomain.INACCESSIBLE).build()),
            blocks::add);
        allocationCount++;
      } catch (SysmemException _) {
        refusalCount++;
        assertThat(blocks).isEmpty();
      }
      for (Block block : blocks) {
        assertThat(extent.quarantined().overlapping(rangeOf(block))).isEmpty();
        assertTrue(
            live.stream().noneMatch(other -> rangeOf(other.block()).overlaps(rangeOf(block))));
        var entry = new Live(block, chip.soc.startDma(rangeOf(block)), new byte[8]);
        random.nextBytes(entry.mark());
        for (long offset : new long[] {0, sizeBytes - 8}) {
          assertThat(entry.dma().read(offset, 8)).containsOnly(0);
          entry.dma().write(offset, entry.mark());
        }
        live.add(entry);
      }
    }

    private void free(Live entry) {
      assertThat(entry.dma().read(0, 8)).isEqualTo(entry.mark());
      assertThat(entry.dma().read(entry.block().sizeBytes() - 8, 8)).isEqualTo(entry.mark());
      entry.dma().close();
      entry.block().close();
    }

    private void settleAndCompare() {
      setFaulty(false);
      assertTrue(
          IntStream.range(0, 1000).anyMatch(_ -> !heap.improve()), "improving comes to an end");
      if (!extent.quarantined().ranges().isEmpty()) {
        return;
      }
      var needed = new BitSet();
      live.forEach(
          entry ->
              needed.set(
                  (int) ((rangeOf(entry.block()).address() - POOL.address()) / GRANULE),
                  (int) Math.ceilDiv(rangeOf(entry.block()).end() - POOL.address(), GRANULE)));
      List<PhysicalRange> ranges = chip.soc.ranges();
      long protectedBytes = ranges.stream().mapToLong(PhysicalRange::sizeBytes).sum();

      assertThat(ranges)
          .hasSizeLessThanOrEqualTo(rangeLimit)
          .hasSameSizeAs(RangeSet.of(ranges).ranges());
      assertEquals(leastGranules(needed, 0, rangeLimit, new HashMap<>()) * GRANULE, protectedBytes);
      assertEquals(POOL.sizeBytes() - protectedBytes, chip.soc.loanedBytes(POOL));
      comparisonCount++;
      comparisonsAtTheCap += protectedBytes > needed.cardinality() * GRANULE ? 1 : 0;
    }
  }

  /**
   * Tries every end for every range. It knows nothing of gaps, which is how the heap finds the
   * answer.
   */
  private static long leastGranules(
      BitSet needed, int from, int rangesLeft, Map<List<Integer>, Long> known) {
    int start = needed.nextSetBit(from);
    if (start < 0 || rangesLeft == 0) {
      return start < 0 ? 0 : Integer.MAX_VALUE;
    }
    Long least = known.get(List.of(start, rangesLeft));
    if (least == null) {
      least =
          IntStream.rangeClosed(start + 1, needed.length())
              .mapToLong(end -> end - start + leastGranules(needed, end, rangesLeft - 1, known))
              .min()
              .orElseThrow();
      known.put(List.of(start, rangesLeft), least);
    }
    return least;
  }
}
