package sysmem.testing.stress.exhaustion;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.File;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import java.util.stream.Stream;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.Mapping;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.inspect.Inspector;
import sysmem.api.region.AddressSpaces;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.Reservation;
import sysmem.tools.launcher.board.Container;
import sysmem.tools.launcher.board.Installation;

/**
 * A board in a process that runs out of something. Each way to run out is an argument; a failed
 * assertion is the exit status.
 */
final class Starved {
  private static final long LARGE_BYTES = 64 << 20;

  private final Container container =
      Container.bootForClassPath(Installation.fromSystemProperties().board("generic"));
  private final Allocator allocator = container.service(Allocator.class);
  private final Inspector inspector = container.service(Inspector.class);
  private final AddressSpaces spaces = container.service(AddressSpaces.class);
  private final Deque<AutoCloseable> hoard = new ArrayDeque<>();

  static void main(String[] args) throws Exception {
    var starved = new Starved();
    try (Container _ = starved.container;
        Buffers kept = starved.allocate(1, 1)) {
      BufferHandle handle = kept.handles().getFirst();
      handle.write(0, MemorySegment.ofArray(new byte[] {42}));
      if (args[0].equals("share")) {
        starved.byOneBundle();
      } else if (args[0].equals("descriptors")) {
        starved.ofDescriptors(handle);
      } else {
        starved.ofAddresses();
      }
      try (Mapping mapping = handle.map();
          Buffers again = starved.allocate(8, LARGE_BYTES)) {
        assertEquals(42, mapping.segment().get(JAVA_BYTE, 0));
        assertEquals(8, again.count());
      }
    }
  }

  private void ofDescriptors(BufferHandle handle) throws Exception {
    for (int spare = 0; spare < 6; spare++) {
      hoard(() -> Descriptor.open(Path.of("/dev/null"), Descriptor.READ_ONLY));
      giveBack(spare);
      var refusals = new ArrayList<>(List.of(refusal(() -> allocate(8, LARGE_BYTES))));
      if (spare == 0) {
        refusals.add(refusal(handle::export));
      }
      int regained = hoard(() -> Descriptor.open(Path.of("/dev/null"), Descriptor.READ_ONLY));
      giveBack(hoard.size());
      assertEquals(spare, regained, "the descriptors that were free before");
      check(refusals, "out of file descriptors");
    }
  }

  /**
   * With no setting, one bundle's one-page buffers leave most descriptors to the JVM and others.
   */
  private void byOneBundle() throws Exception {
    Throwable refusal =
        refusal(
            () -> {
              while (true) {
                hoard.push(allocate(1, 1));
              }
            });
    int leftCount = hoard(() -> Descriptor.open(Path.of("/dev/null"), Descriptor.READ_ONLY));
    giveBack(hoard.size());
    assertThat(refusal).hasMessageContainingAll("share of the process's 400", "max.descriptors");
    assertThat(leftCount).isGreaterThan(150);
  }

  /** Leaves the JVM the smaller gaps, and us room for some of the buffers. */
  private void ofAddresses() throws Exception {
    for (long bytes = 1L << 46; bytes >= LARGE_BYTES; bytes /= 2) {
      long size = bytes;
      hoard(() -> new Reservation(size));
    }
    hoard.removeLast().close();
    var room = new Reservation(3 * LARGE_BYTES);
    hoard(() -> new Reservation(1L << 36));
    hoard(() -> new Reservation(LARGE_BYTES));
    room.close();
    List<Throwable> refusals =
        List.of(
            refusal(() -> allocate(8, LARGE_BYTES)),
            refusal(() -> spaces.reserve(8 * LARGE_BYTES)));
    giveBack(hoard.size());
    check(refusals, "out of memory or address space");
  }

  private void check(List<Throwable> refusals, String cause) throws IOException {
    assertEquals(
        1, Stream.of(new File("/proc/self/fd").listFiles()).filter(Starved::isMemfd).count());
    for (Throwable refusal : refusals) {
      assertThat(refusal)
          .isInstanceOfSatisfying(
              SysmemException.class,
              e -> assertEquals(Status.NO_MEMORY, e.status(), e.getMessage()))
          .hasMessageContaining(cause);
    }
    assertEquals(1, inspector.heaps().stream().mapToInt(heap -> heap.bufferCount).sum());
    assertEquals(1, inspector.snapshot().collections.size());
    assertThat(Files.readAllLines(Path.of("/proc/self/maps")))
        .filteredOn(line -> line.contains("memfd:"))
        .hasSize(1);
  }

  private Buffers allocate(int count, long sizeBytes) throws InterruptedException {
    try (BufferCollection collection = allocator.allocateNonSharedCollection()) {
      collection.setConstraints(
          Constraints.builder(Usage.CPU_WRITE)
              .camping(count)
              .memory(MemoryConstraints.builder().minSizeBytes(sizeBytes).build())
              .build());
      return collection.awaitBuffers(Duration.ZERO);
    }
  }

  /** Takes all there is, and returns how many that was. */
  private int hoard(Supplier<AutoCloseable> take) {
    for (int count = 0; ; count++) {
      try {
        hoard.push(take.get());
      } catch (SysmemException _) {
        return count;
      }
    }
  }

  private void giveBack(int count) throws Exception {
    for (int i = 0; i < count; i++) {
      hoard.pop().close();
    }
  }

  /** Asserting would load classes, which takes descriptors. */
  private static Throwable refusal(Callable<?> call) {
    try {
      call.call();
      return null;
    } catch (Throwable e) {
      return e;
    }
  }

  private static boolean isMemfd(File link) {
    try {
      return Files.readSymbolicLink(link.toPath()).toString().contains("memfd:");
    } catch (IOException _) {
      return false;
    }
  }
}
