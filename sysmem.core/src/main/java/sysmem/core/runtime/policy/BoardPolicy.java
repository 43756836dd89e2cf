package sysmem.core.runtime.policy;

import java.time.Duration;
import java.util.List;
import java.util.Set;
import sysmem.api.constraints.HeapType;
import sysmem.api.format.FormatCosts;
import sysmem.api.heap.HeapProperties;

/**
 * What a board's configuration tells the allocator.
 *
 * @param declaredHeaps the heaps that the board expects, whether or not they are present
 * @param heapPreference the types that win whenever they are eligible, best first
 * @param costs the board's own format costs
 * @param allowsEmulation whether emulated heaps may serve
 * @param unzeroedNames the secure heaps that may serve although they cannot zero
 * @param heapWait how long a request waits for an absent heap
 * @param heapCallTimeout how long one call of a plug-in may take
 * @param exports which doubtful descriptors may be exported
 * @param pressure what says when to discard
 * @param clients what each bundle may have
 * @param reclaim who wins when a heap is full
 */
public record BoardPolicy(
    List<HeapProperties> declaredHeaps,
    List<HeapType> heapPreference,
    FormatCosts costs,
    boolean allowsEmulation,
    List<String> unzeroedNames,
    Duration heapWait,
    Duration heapCallTimeout,
    BoardPolicy.Exports exports,
    PressureSource pressure,
    ClientPolicy clients,
    ReclaimPolicy reclaim) {
  /** Tells whether a secure heap may serve although it cannot zero. */
  public boolean allowsUnzeroed(String heapName) {
    return unzeroedNames.contains(heapName) || unzeroedNames.contains("*");
  }

  /** Returns this policy without what concerns real memory and real clients. */
  public BoardPolicy forDryRun() {
    return new BoardPolicy(
        declaredHeaps,
        heapPreference,
        costs,
        allowsEmulation,
        unzeroedNames,
        heapWait,
        heapCallTimeout,
        exports,
        PressureSource.NONE,
        ClientPolicy.OPEN,
        ReclaimPolicy.OFF);
  }

  /** Returns this policy for a board that declares no heap, and has no limits. */
  public BoardPolicy forWarmUp() {
    return new BoardPolicy(
        List.of(),
        heapPreference,
        costs,
        true,
        List.of(),
        heapWait,
        heapCallTimeout,
        new Exports(false, true, Set.of()),
        PressureSource.NONE,
        ClientPolicy.OPEN,
        ReclaimPolicy.OFF);
  }

  /**
   * What may be exported although a descriptor gives more than it does.
   *
   * @param secure secure buffers
   * @param readOnly read-only handles
   * @param dmaHeapTwins the emulated heaps whose buffers reach devices as a dma-heap's do
   */
  public record Exports(boolean secure, boolean readOnly, Set<String> dmaHeapTwins) {
    /** Neither. */
    public static final Exports STRICT = new Exports(false, false, Set.of());

    /** Tells whether a heap's buffers must each have a descriptor, and no address. */
    public boolean emulatesDmaHeap(HeapProperties heap) {
      return heap.isEmulated() && dmaHeapTwins.contains(heap.name());
    }
  }

  /** Returns this policy with another for reclaiming memory. */
  public BoardPolicy with(ReclaimPolicy other) {
    return new BoardPolicy(
        declaredHeaps,
        heapPreference,
        costs,
        allowsEmulation,
        unzeroedNames,
        heapWait,
        heapCallTimeout,
        exports,
        pressure,
        clients,
        other);
  }
}
