package sysmem.testing.stress.soak;

import java.io.File;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.lang.ref.WeakReference;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import java.util.function.Predicate;

/** Counts what a leak would make grow. */
public final class Census {
  private static final Duration POLL = Duration.ofMillis(250);

  private static final String JAVA_HEAP = "KiB of Java heap";

  /**
   * Tables grow and code warms up; a leak of 100 bytes for each collection passes this in a minute.
   */
  private static final long HEAP_SLACK_KIB = 1024;

  /** A class of its own, so that a heap dump shows which loaders are meant. */
  private static final class Retired extends WeakReference<ClassLoader> {
    Retired(ClassLoader loader) {
      super(loader);
    }
  }

  private final List<Retired> retired = new ArrayList<>();

  /** Notes a class loader that should now go. */
  void retire(ClassLoader loader) {
    retired.add(new Retired(loader));
  }

  /**
   * Returns the least of each figure over a period, as caches and idle threads take a moment to go.
   */
  public Map<String, Long> leastWithin(Duration period) throws IOException {
    return least(period, _ -> false);
  }

  /** Waits for every figure to come down to an earlier one, and fails if some does not. */
  public Map<String, Long> requireNoGrowth(Map<String, Long> before, Duration patience)
      throws IOException {
    Function<Map<String, Long>, List<String>> growth =
        now ->
            now.keySet().stream()
                .filter(
                    what ->
                        now.get(what)
                            > before.get(what) + (what.equals(JAVA_HEAP) ? HEAP_SLACK_KIB : 0))
                .map(what -> what + " grew from " + before.get(what) + " to " + now.get(what))
                .toList();
    Map<String, Long> after = least(patience, now -> growth.apply(now).isEmpty());
    if (!growth.apply(after).isEmpty()) {
      throw new AssertionError(String.join(", ", growth.apply(after)));
    }
    return after;
  }

  /** Says what keeps old class loaders alive. This takes memory and file descriptors for good. */
  String retentionPaths() throws IOException {
    return retired.isEmpty() ? "" : RetentionPaths.toReferentsOf(Retired.class);
  }

  private Map<String, Long> least(Duration period, Predicate<Map<String, Long>> isEnough)
      throws IOException {
    long startNanos = System.nanoTime();
    Map<String, Long> least = take();
    while (!isEnough.test(least) && System.nanoTime() - startNanos < period.toNanos()) {
      LockSupport.parkNanos(POLL.toNanos());
      take().forEach((what, count) -> least.merge(what, count, Math::min));
    }
    return least;
  }

  private Map<String, Long> take() throws IOException {
    System.gc();
    long heapKib = ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed() >> 10;
    retired.removeIf(loader -> loader.refersTo(null));
    // The JVM's own heap and code come and go as it likes, but are never shared.
    long mappings =
        Files.readAllLines(Path.of("/proc/self/maps")).stream()
            .filter(line -> line.split(" ")[1].endsWith("s"))
            .count();
    return new TreeMap<>(
        Map.of(
            JAVA_HEAP,
            heapKib,
            "descriptors",
            (long) new File("/proc/self/fd").list().length,
            "shared mappings",
            mappings,
            "threads",
            (long) ManagementFactory.getThreadMXBean().getThreadCount(),
            "old class loaders",
            (long) retired.size()));
  }
}
