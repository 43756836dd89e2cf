package sysmem.testing.bench;

import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import sysmem.support.pool.RangeAllocator;

/**
 * Frees a random range and allocates another: sizes log-uniform from 4 KiB to 1 MiB in whole pages,
 * in a block about half full.
 */
final class RangeTrace {
  static final int STEPS_PER_RUN = 1000;

  private static final int STEPS = 1000 * STEPS_PER_RUN;
  private static final long BYTES_PER_LIVE_RANGE = 384 << 10;

  private final int liveCount;
  private final int[] victims;
  private final int[] sizes;

  RangeTrace(int liveCount) {
    this.liveCount = liveCount;
    var random = new SplittableRandom(1);
    victims = random.ints(STEPS, 0, liveCount).toArray();
    sizes =
        random
            .doubles(STEPS, 0, 8)
            .mapToInt(exponent -> (int) Math.round(Math.pow(2, exponent)) * Frames.PAGE_BYTES)
            .toArray();
  }

  Work ours() {
    var allocator = new RangeAllocator(liveCount * BYTES_PER_LIVE_RANGE);
    long[] live = new long[liveCount];
    Arrays.setAll(live, i -> allocator.allocate(sizes[i], Frames.PAGE_BYTES));
    return replay(
        first -> {
          for (int step = first; step < first + STEPS_PER_RUN; step++) {
            allocator.free(live[victims[step]]);
            live[victims[step]] = allocator.allocate(sizes[step], Frames.PAGE_BYTES);
            if (live[victims[step]] == RangeAllocator.NO_ROOM) {
              throw new IllegalStateException("ours has no room");
            }
          }
        });
  }

  Work vma() {
    var block = new VirtualBlock(liveCount * BYTES_PER_LIVE_RANGE, 0);
    long[] live = IntStream.range(0, liveCount).mapToLong(i -> block.allocate(sizes[i])).toArray();
    return replay(
        first -> {
          for (int step = first; step < first + STEPS_PER_RUN; step++) {
            block.free(live[victims[step]]);
            live[victims[step]] = block.allocate(sizes[step]);
            if (live[victims[step]] == VirtualBlock.NONE) {
              throw new IllegalStateException("VMA has no room");
            }
          }
        });
  }

  private static Work replay(IntConsumer stepsFrom) {
    return new Work() {
      private int next;

      @Override
      public void run() {
        stepsFrom.accept(next);
        next = (next + STEPS_PER_RUN) % STEPS;
      }
    };
  }
}
