package sysmem.testing.bench;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.IntToDoubleFunction;
import java.util.function.LongFunction;
import java.util.stream.IntStream;
import org.lwjgl.util.vma.Vma;
import sysmem.support.pool.RangeAllocator;

/**
 * How full a pool of 256 MiB is at its first refusal. Streams change channel at random, to any
 * resolution and 4 to 10 buffers, and now and then one more stream starts.
 */
final class Fullness {
  private static final long CAPACITY_BYTES = 256 << 20;
  private static final int TRACES = 5000;
  private static final int CHANGES_PER_NEW_STREAM = 8;
  private static final List<Frames> RESOLUTIONS =
      List.of(
          new Frames(352, 288),
          new Frames(720, 480),
          new Frames(720, 576),
          new Frames(1280, 720),
          new Frames(1440, 1088),
          Frames.HD,
          new Frames(2560, 1440));

  /** Places a buffer and returns what frees it, if there is room. */
  private interface Placer extends LongFunction<Optional<Runnable>> {}

  private Fullness() {}

  static double ours() {
    return meanPercent(
        seed -> {
          var allocator = new RangeAllocator(CAPACITY_BYTES);
          return percent(
              seed,
              bytes ->
                  Optional.of(allocator.allocate(bytes, Frames.PAGE_BYTES))
                      .filter(ticket -> ticket != RangeAllocator.NO_ROOM)
                      .map(ticket -> () -> allocator.free(ticket)));
        });
  }

  /** Returns the better of VMA's default strategy and the one for least memory. */
  static double vma() {
    return IntStream.of(0, Vma.VMA_VIRTUAL_ALLOCATION_CREATE_STRATEGY_MIN_MEMORY_BIT)
        .mapToDouble(
            strategy ->
                meanPercent(
                    seed -> {
                      try (var block = new VirtualBlock(CAPACITY_BYTES, strategy)) {
                        return percent(
                            seed,
                            bytes ->
                                Optional.of(block.allocate(bytes))
                                    .filter(allocation -> allocation != VirtualBlock.NONE)
                                    .map(allocation -> () -> block.free(allocation)));
                      }
                    }))
        .max()
        .orElseThrow();
  }

  private static double meanPercent(IntToDoubleFunction trace) {
    return IntStream.range(0, TRACES).mapToDouble(trace).average().orElseThrow();
  }

  private static double percent(int seed, Placer placer) {
    record Playing(long bytes, List<Runnable> frees) {}
    var random = new SplittableRandom(seed);
    var streams = new ArrayList<Playing>();
    long usedBytes = 0;
    while (true) {
      if (!streams.isEmpty() && random.nextInt(CHANGES_PER_NEW_STREAM) > 0) {
        Playing ended = streams.remove(random.nextInt(streams.size()));
        ended.frees().forEach(Runnable::run);
        usedBytes -= ended.bytes() * ended.frees().size();
      }
      var stream =
          new Playing(
              RESOLUTIONS.get(random.nextInt(RESOLUTIONS.size())).bytes(), new ArrayList<>());
      streams.add(stream);
      for (int count = random.nextInt(4, 11); count > 0; count--) {
        Optional<Runnable> free = placer.apply(stream.bytes());
        if (free.isEmpty()) {
          return 100.0 * usedBytes / CAPACITY_BYTES;
        }
        stream.frees().add(free.get());
        usedBytes += stream.bytes();
      }
    }
  }
}
