package sysmem.testing.bench;

import java.time.Duration;
import java.util.EnumMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferHandle;
import sysmem.api.BufferSet;
import sysmem.api.Buffers;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.heap.HeapProperties;
import sysmem.core.runtime.policy.BoardPolicy;
import sysmem.core.runtime.policy.ClientPolicy;
import sysmem.core.runtime.policy.CostTable;
import sysmem.core.runtime.policy.PressureSource;
import sysmem.core.runtime.policy.ReclaimPolicy;
import sysmem.core.wiring.Engine;
import sysmem.support.internal.time.Scheduler;
import sysmem.support.linux.Platform;
import sysmem.support.memory.MemfdPoolHeap;

/**
 * Plays an {@link Evening} through the allocator, in an emulated pool of one size. The clock is
 * simulated, and every holder answers at once.
 */
final class Viewing implements Scheduler {
  private static final long STEP_BYTES = 2 << 20;
  private static final Duration TICK = Duration.ofMillis(4);

  /** Each stream decodes so far ahead if there is room. */
  private static final int SPARE_FRAMES = 4;

  record Outcome(
      long poolBytes,
      Map<Evening.Role, Integer> refusals,
      Map<Evening.Role, Integer> revocations) {}

  private record Running(
      Evening.Role role, BufferCollection collection, Map<Long, BufferHandle> frames) {}

  private final Map<Runnable, Long> alarms = new LinkedHashMap<>();
  private final Map<Evening.Role, Allocator> allocators = new EnumMap<>(Evening.Role.class);
  private final Map<Evening.Role, Running> running = new EnumMap<>(Evening.Role.class);
  private final Outcome outcome;
  private long nowNanos;

  private Viewing(long poolBytes) {
    outcome =
        new Outcome(
            poolBytes, new EnumMap<>(Evening.Role.class), new EnumMap<>(Evening.Role.class));
  }

  /** Shrinks the pool until the main picture is refused, so that every larger size works too. */
  static Outcome inSmallestPool(Evening evening) {
    Outcome least = null;
    for (long bytes = evening.peakFixedBytes() / STEP_BYTES * STEP_BYTES; ; bytes -= STEP_BYTES) {
      Outcome outcome = new Viewing(bytes).play(evening);
      if (outcome.refusals.containsKey(Evening.Role.MAIN)) {
        return Objects.requireNonNull(least, "not even the largest pool is enough");
      }
      least = outcome;
    }
  }

  private Outcome play(Evening evening) {
    var priorities =
        Stream.of(Evening.Role.values())
            .map(role -> new ReclaimPolicy.Priority(role.name(), role.priority))
            .toList();
    var engine =
        new Engine(
            new BoardPolicy(
                List.of(),
                List.of(HeapType.SYSTEM_RAM),
                new CostTable(List.of()),
                true,
                List.of(),
                Duration.ofSeconds(1),
                Duration.ofSeconds(1),
                BoardPolicy.Exports.STRICT,
                PressureSource.NONE,
                ClientPolicy.OPEN,
                new ReclaimPolicy(priorities, Duration.ofMillis(500))),
            this,
            List::of);
    var properties =
        HeapProperties.builder("pool of " + outcome.poolBytes, HeapType.SYSTEM_RAM)
            .capacityBytes(outcome.poolBytes);
    try (var pool = new MemfdPoolHeap(properties, Platform.pageSizeBytes(), 0)) {
      engine.heaps().add(pool);
      for (Evening.Role role : Evening.Role.values()) {
        allocators.put(
            role, engine.servicesFor(engine.newClient(role.name(), role.ordinal())).allocator());
      }
      for (Evening.Change change : evening.changes) {
        advanceTo(Math.max(nowNanos, Duration.ofSeconds(change.second()).toNanos()));
        apply(change);
      }
      running.values().forEach(Viewing::stop);
      engine.stop();
    }
    return outcome;
  }

  /** The old size keeps its last frames until the new one has as many. */
  private void apply(Evening.Change change) {
    Running old = running.remove(change.role());
    if (old != null) {
      old.collection.close();
      old.frames.keySet().stream()
          .skip(change.frameCount() == 0 ? 0 : Evening.DRAINING_FRAMES)
          .toList()
          .forEach(id -> old.frames.remove(id).close());
    }
    if (change.frameCount() == 0) {
      return;
    }
    BufferCollection collection = allocators.get(change.role()).allocateNonSharedCollection();
    collection.setConstraints(
        Constraints.builder(Usage.VIDEO_HW_DECODER)
            .camping(Evening.DRAINING_FRAMES)
            .elastic(true)
            .revocable(change.role().isRevocable)
            .memory(MemoryConstraints.builder().minSizeBytes(change.frameBytes()).build())
            .build());
    boolean hasStarted = succeeds(collection.whenAllocated().thenAccept(Buffers::close));
    if (old != null) {
      stop(old);
    }
    if (hasStarted && succeeds(collection.setCamping(change.frameCount()))) {
      IntStream.range(0, SPARE_FRAMES).forEach(_ -> collection.addBuffers(1));
      running.put(change.role(), new Running(change.role(), collection, new LinkedHashMap<>()));
      answer(running.get(change.role()));
    } else {
      outcome.refusals.merge(change.role(), 1, Integer::sum);
      collection.close();
    }
  }

  private boolean succeeds(CompletionStage<Void> request) {
    CompletableFuture<Void> future = request.toCompletableFuture();
    while (!future.isDone()) {
      List.copyOf(running.values()).forEach(this::answer);
      advanceTo(nowNanos + TICK.toNanos());
    }
    return !future.isCompletedExceptionally();
  }

  private void answer(Running stream) {
    try {
      BufferSet set = stream.collection.fetchBuffers(stream.frames.keySet());
      set.added().handles().forEach(handle -> stream.frames.put(handle.id(), handle));
      for (long id : set.askedBack()) {
        stream.collection.removeBuffer(id);
        stream.frames.remove(id).close();
      }
    } catch (SysmemException e) {
      if (e.status() != Status.RECLAIMED) {
        throw e;
      }
      outcome.revocations.merge(stream.role, 1, Integer::sum);
      stop(running.remove(stream.role));
    }
  }

  private static void stop(Running stream) {
    stream.collection.close();
    stream.frames.values().forEach(BufferHandle::close);
  }

  private void advanceTo(long nanos) {
    nowNanos = nanos;
    List<Runnable> due =
        alarms.keySet().stream().filter(work -> alarms.get(work) <= nanos).toList();
    due.stream().filter(work -> alarms.remove(work) != null).forEach(Runnable::run);
  }

  @Override
  public Deadline schedule(Duration delay, Runnable work) {
    alarms.put(work, nowNanos + delay.toNanos());
    return () -> alarms.remove(work);
  }

  @Override
  public void execute(Runnable work) {
    work.run();
  }

  @Override
  public long nowNanos() {
    return nowNanos;
  }
}
