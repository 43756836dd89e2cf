package sysmem.api.inspect;

import org.osgi.annotation.versioning.ConsumerType;

/**
 * Learns what the allocator does. Register one as a service. It is called on the thread that caused
 * each event, with no lock held, so it must be quick. What it throws is logged.
 */
@ConsumerType
public interface AllocatorListener {
  /** A collection has got its buffers. */
  default void allocated(CollectionDTO collection) {}

  /** A request has been refused. */
  default void refused(RefusalDTO refusal) {}

  /**
   * A heap has come ({@code ACTIVE}), has gone while buffers live ({@code DRAINING}), or has gone
   * altogether ({@code UNAVAILABLE}).
   */
  default void heapChanged(HeapDTO heap) {}
}
