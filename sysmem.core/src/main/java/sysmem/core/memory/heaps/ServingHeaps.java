package sysmem.core.memory.heaps;

import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import sysmem.api.heap.HeapProperties;
import sysmem.core.runtime.policy.BoardPolicy;
import sysmem.core.runtime.policy.HeapDeclaration;
import sysmem.support.text.Printable;

/**
 * Which heaps serve, given a board's policy and the registered heaps at one moment. Immutable, so
 * read without a lock.
 */
final class ServingHeaps {
  final BoardPolicy policy;
  private final Map<HeapKey, HeapSlot> serving = new LinkedHashMap<>();
  private final Map<HeapSlot, String> objections = new HashMap<>();
  private final List<HeapProperties> choices;

  /** Takes the registered heaps oldest first: of two with one name and type, the newer serves. */
  ServingHeaps(BoardPolicy policy, List<HeapSlot> registered) {
    this.policy = policy;
    var declared = new LinkedHashMap<HeapKey, HeapProperties>();
    policy.declaredHeaps().forEach(heap -> declared.put(HeapKey.of(heap), heap));
    for (HeapSlot slot : registered) {
      var key = HeapKey.of(slot.properties());
      objectTo(slot.properties(), declared.get(key))
          .or(() -> objectToName(slot.properties()))
          .ifPresentOrElse(
              objection -> objections.put(slot, objection), () -> serving.put(key, slot));
    }
    // Sorted by name, so that the order in which bundles started changes nothing.
    Stream<HeapProperties> undeclared =
        serving.values().stream()
            .map(HeapSlot::properties)
            .filter(heap -> !declared.containsKey(HeapKey.of(heap)))
            .sorted(
                Comparator.comparing(HeapProperties::name)
                    .thenComparingLong(heap -> heap.type().value()));
    choices =
        Stream.concat(declared.values().stream(), undeclared).map(this::withExportability).toList();
  }

  /**
   * A board need not declare it. An absent heap is given the benefit of the doubt, so that a
   * process's request waits for it as a bundle's does. An emulated secure heap exports stand-ins.
   */
  private HeapProperties withExportability(HeapProperties heap) {
    HeapSlot slot = serving.get(HeapKey.of(heap));
    return slot == null
            || slot.properties().isExportable()
            || (slot.properties().isSecure() && slot.properties().isEmulated())
        ? heap.toBuilder().exportable(true).build()
        : heap;
  }

  private Optional<String> objectTo(HeapProperties heap, @Nullable HeapProperties declared) {
    if (heap.isEmulated() && !policy.allowsEmulation()) {
      return Optional.of("it is emulated, and the board does not set allow.emulation");
    }
    if (heap.zeroing() == HeapProperties.Zeroing.NONE && !policy.allowsUnzeroed(heap.name())) {
      return Optional.of(
          "it cannot zero new buffers, and the board does not list it in allow.unzeroed");
    }
    if (declared != null && !HeapDeclaration.isMetBy(declared, heap)) {
      return Optional.of(
          Printable.escape("it is '" + heap + "', but the board declares '" + declared + "'"));
    }
    return Optional.empty();
  }

  /**
   * A pool is kept under its heap's name. Heaps without one, such as goldfish's, may share a name.
   */
  private Optional<String> objectToName(HeapProperties heap) {
    return serving.values().stream()
        .map(HeapSlot::properties)
        .filter(
            other ->
                other.name().equals(heap.name())
                    && !other.type().equals(heap.type())
                    && other.capacityBytes().isPresent()
                    && heap.capacityBytes().isPresent())
        .findFirst()
        .map(
            other ->
                "a heap of type "
                    + other.type()
                    + " has the same name, so the two would share one pool; give this one another"
                    + " name");
  }

  /** Returns the heaps that negotiation chooses from. */
  List<HeapProperties> choices() {
    return choices;
  }

  /**
   * Returns the heap that serves for a chosen one, if it is still all that the negotiation took it
   * to be.
   */
  Optional<HeapSlot> serving(HeapProperties chosen) {
    return Optional.ofNullable(serving.get(HeapKey.of(chosen)))
        .filter(slot -> HeapDeclaration.isMetBy(chosen, slot.properties()));
  }

  Set<HeapSlot> objected() {
    return objections.keySet();
  }

  /** Returns why a registered heap may not serve. */
  Optional<String> objection(HeapSlot slot) {
    return Optional.ofNullable(objections.get(slot));
  }

  /** Returns why a heap registered under a chosen one's name may not serve. */
  Optional<String> objection(HeapProperties chosen) {
    return objections.entrySet().stream()
        .filter(entry -> HeapKey.of(entry.getKey().properties()).equals(HeapKey.of(chosen)))
        .map(Map.Entry::getValue)
        .findFirst();
  }

  List<HeapProperties> missing() {
    return policy.declaredHeaps().stream().filter(heap -> serving(heap).isEmpty()).toList();
  }
}
