package sysmem.api.inspect;

import org.osgi.annotation.versioning.ConsumerType;

/**
 * Learns what the allocator does. Register one as a service. It is told of one event at a time, in
 * order, with no lock held. The call that caused an event waits a quarter of a second for it at
 * most, and a listener that falls 1024 events behind misses the next. What it throws is logged.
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
