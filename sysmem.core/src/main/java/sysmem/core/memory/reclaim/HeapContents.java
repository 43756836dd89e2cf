package sysmem.core.memory.reclaim;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.LongUnaryOperator;
import java.util.function.Predicate;
import sysmem.core.memory.allocation.Allocation;
import sysmem.core.memory.allocation.Buffer;
import sysmem.core.memory.allocation.Member;
import sysmem.core.memory.heaps.HeapSlot;
import sysmem.core.memory.reclaim.Space.Occupant;
import sysmem.core.negotiation.choice.Agreement;
import sysmem.support.linux.Platform;

/** The collections that have buffers in one heap. Thread-safe. */
final class HeapContents {
  private final Map<Long, Allocation> all = new ConcurrentHashMap<>();

  /** Those that have let go of buffers lately. These two keep a refusal from looking at all. */
  private final Map<Long, Allocation> returning = new ConcurrentHashMap<>();

  private final Map<Long, Reclaimable> reclaimable = new ConcurrentHashMap<>();

  void add(Allocation allocation) {
    all.put(allocation.collectionId(), allocation);
  }

  void addReturning(Allocation allocation) {
    returning.put(allocation.collectionId(), allocation);
  }

  void addReclaimable(Reclaimable collection) {
    reclaimable.put(collection.allocation().collectionId(), collection);
  }

  void remove(Allocation allocation) {
    all.remove(allocation.collectionId());
    returning.remove(allocation.collectionId());
    reclaimable.remove(allocation.collectionId());
  }

  Collection<Reclaimable> reclaimable() {
    return reclaimable.values();
  }

  /** Returns the buffers, by id, that their collections have let go of since some time. */
  Map<Long, Member> returningSince(long sinceNanos, Predicate<Allocation> counts) {
    var found = new HashMap<Long, Member>();
    for (long id : returning.keySet()) {
      // In one step, so that a buffer which is removed meanwhile is not forgotten.
      returning.computeIfPresent(
          id,
          (_, allocation) -> {
            List<Member> members =
                allocation.allMembers().stream()
                    .filter(member -> allocation.isReturning(member, sinceNanos))
                    .toList();
            if (counts.test(allocation)) {
              members.forEach(member -> found.put(member.id(), member));
            }
            return members.isEmpty() || allocation.liveCount() == 0 ? null : allocation;
          });
    }
    return found;
  }

  /**
   * Returns the heap as a request for so many buffers meets it.
   *
   * @param freeBytes what is free, for a heap in which only bytes count
   */
  Space spaceFor(Agreement agreement, int count, HeapSlot slot, long freeBytes) {
    List<Occupant> placed =
        slot.properties().capacityBytes().isPresent() && slot.pageableBudget().isEmpty()
            ? placedBlocks(slot)
            : List.of();
    if (placed.isEmpty()) {
      return budgetSpace(count * agreement.bufferBytes() - freeBytes);
    }
    return new PoolSpace(
        placed,
        slot.properties().capacityBytes().orElseThrow(),
        agreement.blockSizesBytes().stream()
            .flatMap(
                sizeBytes -> Collections.nCopies(count, slot.footprintBytes(sizeBytes)).stream())
            .toList());
  }

  Space budgetSpace(long shortBytes) {
    return new BudgetSpace(blocks(_ -> OptionalLong.of(0), sizeBytes -> sizeBytes), shortBytes);
  }

  /** A block's offset is past its leading guard, which is half of what a page has around it. */
  private List<Occupant> placedBlocks(HeapSlot slot) {
    var footprints = new HashMap<Long, Long>();
    long unitBytes =
        Math.max(Platform.pageSizeBytes(), slot.properties().alignmentBytes().orElse(1));
    long guardBytes = (slot.footprintBytes(unitBytes) - unitBytes) / 2;
    return blocks(
            block ->
                block.poolOffsetBytes().stream().map(offset -> offset - guardBytes).findFirst(),
            sizeBytes -> footprints.computeIfAbsent(sizeBytes, slot::footprintBytes))
        .stream()
        .sorted(Comparator.comparingLong(Occupant::offsetBytes))
        .toList();
  }

  private List<Occupant> blocks(
      Function<Buffer, OptionalLong> offsetOf, LongUnaryOperator footprintOf) {
    var blocks = new ArrayList<Occupant>();
    for (Allocation allocation : all.values()) {
      for (Member member : allocation.allMembers()) {
        for (Buffer plane : member.planes()) {
          OptionalLong offset =
              plane.isBack() || plane.pages().isDiscarded()
                  ? OptionalLong.empty()
                  : offsetOf.apply(plane);
          offset.ifPresent(
              bytes ->
                  blocks.add(
                      new Occupant(
                          allocation.collectionId(),
                          member.id(),
                          bytes,
                          footprintOf.applyAsLong(plane.request().sizeBytes()))));
        }
      }
    }
    return blocks;
  }
}
