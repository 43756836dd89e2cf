package sysmem.streams.internal;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferSet;
import sysmem.api.Buffers;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.BufferSettings;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.Limits;
import sysmem.api.constraints.Usage;

/**
 * One end's part in one collection. Its buffers stay usable after the collection has failed or the
 * allocator has gone.
 */
final class Share {
  private static final long NEED_PERIOD_NANOS = 2 * End.SECOND;
  private static final long RETRY_NANOS = End.SECOND;

  /** A V4L2 queue keeps each buffer that it has imported, so removing one would free nothing. */
  private static final Set<Usage> IMPORTING_USAGES =
      Set.of(Usage.VIDEO_HW_DECODER, Usage.VIDEO_HW_ENCODER, Usage.VIDEO_CAPTURE);

  final long number;
  final Services services;
  final List<Slot> slots = new ArrayList<>();
  final int leastCount;
  @Nullable BufferCollection collection;
  @Nullable SysmemException failure;

  /** Why it could not grow, until it tries again. */
  @Nullable SysmemException refusal;

  boolean isRetired;

  /** Whether a job is changing the counts, which are then out of date. */
  boolean isBusy;

  int campingCount;
  int spareCount;
  List<Long> askedBack = List.of();

  private final End end;
  private final Constraints constraints;
  private @Nullable BufferSettings settings;
  private long retryNanos;
  private long periodEndNanos;
  private int peakCount;
  private int lastPeakCount;

  Share(End end, long number, Services services, Constraints constraints) {
    this.end = end;
    this.number = number;
    this.services = services;
    this.constraints = constraints;
    leastCount = Math.clamp(constraints.camping(), 1, Limits.MAX_BUFFERS);
    end.shares.add(this);
  }

  /** Takes part, in a job. */
  void join(Supplier<BufferCollectionToken> token, int count) {
    attempt(
        () -> {
          BufferCollection bound = services.allocator().bind(token.get());
          end.change(
              () -> {
                collection = bound;
                campingCount = count;
                if (isRetired) {
                  end.later(bound::close);
                }
              });
          var _ = bound.whenFailed().thenAccept(this::fail);
          bound.setConstraints(constraints.toBuilder().elastic(true).camping(count).build());
          var _ =
              bound
                  .whenAllocated()
                  .thenAccept(
                      first ->
                          end.later(
                              () -> {
                                try (first) {
                                  follow();
                                }
                              }));
        });
  }

  private void fail(SysmemException reason) {
    end.change(() -> failure = failure == null ? reason : failure);
  }

  private void attempt(Runnable calls) {
    try {
      calls.run();
    } catch (SysmemException e) {
      fail(e);
    }
  }

  private void follow() {
    attempt(
        () -> {
          fetch(() -> {});
          var _ = requireNonNull(collection).whenChanged().thenRun(() -> end.later(this::follow));
        });
  }

  private void fetch(Runnable alongside) {
    Set<Long> heldIds;
    synchronized (end) {
      heldIds = Set.copyOf(ids(slot -> !slot.isGone));
    }
    BufferSet set = requireNonNull(collection).fetchBuffers(heldIds);
    Buffers added = set.added();
    end.change(
        () -> {
          settings = added.settings();
          added
              .indexes()
              .forEach(index -> slots.add(new Slot(this, index, added.planeHandles(index))));
          slots.forEach(
              slot ->
                  slot.isGone |=
                      !set.ids().contains(slot.id) || (isRetired && !heldIds.contains(slot.id)));
          spareCount = set.ids().size() - set.guaranteedCount();
          askedBack = set.askedBack();
          if (!end.shares.contains(this)) {
            end.shares.add(this);
          }
          if (settings.largestImage().isEmpty()) {
            failure =
                new SysmemException(
                    Status.NOT_SUPPORTED,
                    "the buffers have no image; the producer's constraints must state a format and"
                        + " a size");
          }
          alongside.run();
        });
  }

  boolean isAllocated() {
    return settings != null && settings.largestImage().isPresent();
  }

  boolean isLive() {
    return isAllocated() && failure == null && !isRetired;
  }

  /** Tells whether the allocator that it came from has gone. */
  boolean isCutOff() {
    return !end.services.get().equals(Optional.of(services));
  }

  BufferSettings settings() {
    return requireNonNull(settings);
  }

  List<Long> ids(Predicate<Slot> filter) {
    return slots.stream().filter(filter).map(slot -> slot.id).toList();
  }

  int heldCount() {
    return ids(slot -> slot.isHeld).size();
  }

  void noteNeed(int count) {
    peakCount = Math.max(peakCount, count);
  }

  /**
   * Has the camping count follow the greatest need of the last few seconds, but stay at a floor.
   */
  void followNeed(int neededCount, int floorCount) {
    if (periodEndNanos <= System.nanoTime()) {
      periodEndNanos = System.nanoTime() + NEED_PERIOD_NANOS;
      lastPeakCount = peakCount;
      peakCount = Collections.disjoint(constraints.usage(), IMPORTING_USAGES) ? 0 : peakCount;
    }
    noteNeed(neededCount);
    int wanted =
        Math.clamp(
            Math.max(floorCount, Math.max(peakCount, lastPeakCount)), leastCount, mostCount());
    var _ = wanted > leastCount && end.hasReached(periodEndNanos);
    if (!isBusy
        && wanted != campingCount
        && (wanted < campingCount || refusal == null || end.hasReached(retryNanos))) {
      request(bound -> bound.setCamping(wanted), () -> campingCount = wanted);
    }
  }

  private int mostCount() {
    long roomCount =
        Math.min(constraints.maxBufferCount(), Limits.MAX_BUFFERS)
            - ids(slot -> !slot.isGone).size();
    return (int) Math.max(leastCount, campingCount + spareCount + roomCount);
  }

  void remove(Slot slot) {
    slot.isGone = true;
    request(
        bound -> {
          bound.removeBuffer(slot.id);
          return CompletableFuture.allOf();
        },
        () -> {});
  }

  private void request(Function<BufferCollection, CompletionStage<Void>> call, Runnable onGranted) {
    isBusy = true;
    refusal = null;
    end.later(
        () -> {
          var _ =
              CompletableFuture.completedFuture(requireNonNull(collection))
                  .thenCompose(call)
                  .whenComplete(
                      (_, thrown) ->
                          end.later(
                              () ->
                                  attempt(
                                      () ->
                                          fetch(
                                              () -> {
                                                isBusy = false;
                                                if (thrown == null) {
                                                  onGranted.run();
                                                } else if (thrown.getCause()
                                                    instanceof SysmemException reason) {
                                                  refusal = reason;
                                                  retryNanos = System.nanoTime() + RETRY_NANOS;
                                                }
                                              }))));
        });
  }

  /** Leaves it, and closes every buffer that is not kept as soon as it has no use. */
  void retire(Predicate<Slot> isKept) {
    slots.forEach(slot -> slot.isGone |= !isKept.test(slot));
    closeUnused();
    if (!isRetired && collection != null) {
      end.later(collection::close);
    }
    isRetired = true;
  }

  private void closeUnused() {
    for (Slot slot : List.copyOf(slots)) {
      if (slot.isGone && slot.useCount == 0) {
        slots.remove(slot);
        end.later(slot::close);
      }
    }
  }

  /** Closes the buffers that are no longer needed, and tells whether nothing is left of it. */
  boolean sweep() {
    closeUnused();
    return isRetired && slots.isEmpty();
  }
}
