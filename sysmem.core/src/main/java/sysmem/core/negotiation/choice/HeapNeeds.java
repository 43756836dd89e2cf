package sysmem.core.negotiation.choice;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.BiConsumer;
import sysmem.api.Conflict;
import sysmem.api.constraints.CacheMode;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.heap.HeapProperties;
import sysmem.core.negotiation.aggregate.Participant;
import sysmem.core.negotiation.conflict.Clash;
import sysmem.core.negotiation.conflict.Words;
import sysmem.support.text.Printable;

/**
 * What participants need of a heap besides its type: its name, address width, alignment and cache
 * mode, and buffers that reach their process.
 */
final class HeapNeeds {
  private final List<Participant> demanding = new ArrayList<>(0);
  private final List<Participant> remote = new ArrayList<>(0);
  private final long pageSizeBytes;

  HeapNeeds(List<Participant> participants, long pageSizeBytes) {
    this.pageSizeBytes = pageSizeBytes;
    for (Participant participant : participants) {
      MemoryConstraints memory = participant.memory();
      if (!memory.heapNames().isEmpty()
          || memory.addressBits() > 0
          || memory.minPhysicalBaseAlignment() > 0
          || memory.cacheMode().isPresent()) {
        demanding.add(participant);
      }
      if (participant.reach() != Participant.Reach.BUNDLE) {
        remote.add(participant);
      }
    }
  }

  boolean areAny() {
    return !demanding.isEmpty();
  }

  boolean areMetBy(HeapProperties heap) {
    return (demanding.isEmpty() && remote.isEmpty()) || shortfalls(heap, "H1").isEmpty();
  }

  long alignmentBytes() {
    long greatest = 1;
    for (Participant who : demanding) {
      greatest = Math.max(greatest, who.memory().minPhysicalBaseAlignment());
    }
    return greatest;
  }

  /** Returns the cache mode that someone asks for. Once a heap meets the needs, they all agree. */
  Optional<CacheMode> cacheMode() {
    return Participant.first(demanding, who -> who.memory().cacheMode().isPresent())
        .flatMap(who -> who.memory().cacheMode());
  }

  /** Returns each need that rules a heap out. */
  List<Conflict> shortfalls(HeapProperties heap, String rule) {
    var conflicts = new ArrayList<Conflict>();
    String name = Words.quoted(Printable.escape(heap.name()));
    for (Participant who : demanding) {
      MemoryConstraints memory = who.memory();
      BiConsumer<Conflict.Term, String> clash =
          (term, fact) ->
              conflicts.add(
                  Clash.of(
                      rule,
                      who + " has " + term.field() + " " + term.value() + ", but " + fact,
                      List.of(term)));
      if (!memory.heapNames().isEmpty() && !memory.heapNames().contains(heap.name())) {
        clash.accept(
            who.term(
                "heap_names",
                memory.heapNames().stream().map(text -> Printable.escape(text, 80)).toList()),
            "the heap is " + name);
      }
      if (memory.addressBits() > 0 && memory.addressBits() < heap.addressBits().orElse(Long.SIZE)) {
        clash.accept(
            who.term("address_bits", memory.addressBits()),
            name
                + (heap.addressBits().isPresent()
                    ? " needs " + heap.addressBits().getAsInt()
                    : " is declared without address.bits"));
      }
      long promisedBytes = Math.max(pageSizeBytes, heap.alignmentBytes().orElse(1));
      if (memory.minPhysicalBaseAlignment() > promisedBytes) {
        clash.accept(
            who.term("min_physical_base_alignment", memory.minPhysicalBaseAlignment()),
            name + " promises only " + promisedBytes);
      }
      if (memory.cacheMode().isPresent() && !memory.cacheMode().equals(heap.cacheMode())) {
        clash.accept(
            who.term("cache_mode", spelt(memory.cacheMode().get())),
            name
                + heap.cacheMode()
                    .map(mode -> " is " + spelt(mode))
                    .orElse(" is declared without cache.mode"));
      }
    }
    remote.forEach(
        who ->
            whyOutOfReach(who, heap)
                .ifPresent(
                    why ->
                        conflicts.add(
                            Clash.of(
                                "P1",
                                who + " is another process, but " + name + why,
                                List.of(who.term("usage", who.constraints().usage()))))));
    return conflicts;
  }

  private static Optional<String> whyOutOfReach(Participant who, HeapProperties heap) {
    if (!heap.isExportable()) {
      return Optional.of(" cannot export its buffers");
    }
    if (who.memory().discardable()) {
      return Optional.of(" cannot export discardable buffers");
    }
    return heap.isSecure() && who.reach() != Participant.Reach.TRUSTED_PROCESS
        ? Optional.of(" is secure")
        : Optional.empty();
  }

  private static String spelt(CacheMode mode) {
    return mode.name().toLowerCase(Locale.ROOT);
  }
}
