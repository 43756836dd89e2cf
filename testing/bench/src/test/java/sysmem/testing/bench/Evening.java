package sysmem.testing.bench;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Random;
import java.util.function.ToIntFunction;

/**
 * A seeded evening of viewing: four hours of channel changes and adaptive sizes, with an inset,
 * thumbnails and a recorder now and then. It is invented, and not a recording of a real box.
 */
final class Evening {
  /** The old frames that stay on screen until a new size has pictures of its own. */
  static final int DRAINING_FRAMES = 2;

  private static final long SEED = 2026;
  private static final int SECONDS = 4 * 3600;

  /** What a decoded stream takes with the GStreamer plugin's defaults, whatever it uses. */
  private static final int WORST_CASE_FRAMES = 29;

  /** NV12 at 360, 576, 720, 1080 and 2160 rows, in whole pages. */
  private static final long[] LADDER_BYTES = {356_352, 622_592, 1_384_448, 3_133_440, 12_443_648};

  /** Who plays. The board gives each a priority. */
  enum Role {
    MAIN(10, false),
    RECORDER(5, false),
    INSET(0, true),
    THUMBNAILS(-5, true);

    final int priority;
    final boolean isRevocable;

    Role(int priority, boolean isRevocable) {
      this.priority = priority;
      this.isRevocable = isRevocable;
    }
  }

  /** From that second on, a role uses so many frames in a new collection, or with none it stops. */
  record Change(int second, Role role, long frameBytes, int frameCount) {}

  final List<Change> changes = new ArrayList<>();
  private final Random random = new Random(SEED);

  Evening() {
    for (int second = 0; second < SECONDS; ) {
      // Two changes in three are zapping.
      int end =
          second + (random.nextInt(3) > 0 ? random.nextInt(3, 20) : random.nextInt(120, 1200));
      watchChannel(second, end);
      second = end;
    }
    nowAndThen(Role.RECORDER, 1800, 2400, 3, 6);
    nowAndThen(Role.INSET, 900, 600, 2, 8);
    nowAndThen(Role.THUMBNAILS, 300, 40, 3, 5);
    changes.sort(Comparator.comparingInt(Change::second));
  }

  /** A channel starts low on its ladder, climbs, and sometimes falls back. */
  private void watchChannel(int start, int end) {
    int top = random.nextInt(1, LADDER_BYTES.length);
    int frameCount = random.nextInt(8, 13);
    int rung = Math.max(0, top - 2);
    for (int second = start; second < end; ) {
      changes.add(new Change(second, Role.MAIN, LADDER_BYTES[rung], frameCount));
      second += rung < top ? random.nextInt(4, 12) : random.nextInt(60, 400);
      rung += rung < top ? 1 : -1;
    }
  }

  private void nowAndThen(
      Role role, int meanPauseSeconds, int meanSeconds, int rung, int frameCount) {
    for (int second = random.nextInt(2 * meanPauseSeconds);
        second < SECONDS;
        second += 1 + random.nextInt(2 * meanPauseSeconds)) {
      changes.add(new Change(second, role, LADDER_BYTES[rung], frameCount));
      second += 1 + random.nextInt(2 * meanSeconds);
      changes.add(new Change(second, role, 0, 0));
    }
  }

  long startCount(Role role) {
    return changes.stream().filter(change -> change.role == role && change.frameCount > 0).count();
  }

  /** Returns the most bytes that the streams use at once, without the frames that drain. */
  long peakInUseBytes() {
    return peakOf(change -> change.frameCount);
  }

  /** Returns the same for fixed collections, if each is freed before the next is allocated. */
  long peakFixedBytes() {
    return peakOf(
        change ->
            change.role == Role.MAIN || change.role == Role.INSET
                ? WORST_CASE_FRAMES
                : change.frameCount);
  }

  private long peakOf(ToIntFunction<Change> frameCount) {
    var bytes = new EnumMap<Role, Long>(Role.class);
    long peakBytes = 0;
    for (Change change : changes) {
      bytes.put(change.role, change.frameBytes * frameCount.applyAsInt(change));
      peakBytes = Math.max(peakBytes, bytes.values().stream().mapToLong(Long::longValue).sum());
    }
    return peakBytes;
  }
}
