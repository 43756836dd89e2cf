package sysmem.api.heap;

import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.osgi.annotation.versioning.ConsumerType;
import sysmem.api.SysmemException;
import sysmem.api.constraints.HeapType;

/**
 * A source of buffer memory. Vendors register one as a service; only the allocator calls it.
 *
 * <p>The allocator validates and rounds requests, zeroes where asked, counts references and
 * enforces rights. Calls arrive on any thread, several at once, and never under an allocator lock.
 * A heap that does not answer within the board's timeout is stuck, and gets no more calls until it
 * does; see also {@link NonBlocking}. A heap must not call the allocator.
 *
 * <p>Unregistering the service stops new requests. Blocks already handed out must stay valid, and
 * must still close, after that and after the bundle has gone.
 */
@ConsumerType
public interface Heap {
  /**
   * The service property with the heap's name, for filters. The allocator does not read it.
   *
   * @since 1.1
   */
  String NAME_PROPERTY = "sysmem.heap.name";

  /**
   * The service property with its type, as {@link HeapType#toString} spells it.
   *
   * @since 1.1
   */
  String TYPE_PROPERTY = "sysmem.heap.type";

  /**
   * The namespace in which a bundle declares a heap for the resolver. The attribute of this name
   * has the type, and {@code name} the default name.
   *
   * @since 1.1
   */
  String NAMESPACE = "sysmem.heap";

  /**
   * Says what this heap is. It is read once for each registration, and again when the service's
   * properties change.
   */
  HeapProperties properties();

  /**
   * Reserves one block that overlaps no live block. The caller closes it exactly once.
   *
   * @throws SysmemException {@code NO_MEMORY} if it does not fit, with the numbers; nothing stays
   *     reserved
   */
  Block allocate(BlockRequest request);

  /**
   * Reserves the blocks of a whole collection, which are all of one size, and hands them over in
   * order. Separate planes come in a call each. If this throws, the caller closes those that it has
   * received. The receiver itself never throws.
   *
   * <p>A pool overrides this to reserve them in one step, so that two collections cannot each take
   * half and both fail.
   */
  default void allocateAll(List<BlockRequest> requests, Consumer<Block> receiver) {
    for (BlockRequest request : requests) {
      receiver.accept(allocate(request));
    }
  }

  /**
   * Returns how much of the capacity a block of this size takes, padding and guards included.
   * Planning counts on it: an empty heap must have room for any blocks whose footprints add up to
   * no more than its capacity.
   */
  default long footprintBytes(long sizeBytes) {
    return sizeBytes;
  }

  /** Returns the special stretches of the pool, for maps of it. */
  default List<Zone> zones() {
    return List.of();
  }

  /**
   * Returns figures for reports, such as {@code high_water_mark}, under keys that carry their unit
   * or meaning.
   */
  default Map<String, Long> statistics() {
    return Map.of();
  }
}
