package sysmem.tools.jfr;

import java.util.List;
import java.util.stream.Stream;
import sysmem.api.heap.NonBlocking;
import sysmem.api.inspect.AllocatorListener;
import sysmem.api.inspect.CollectionDTO;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.RefusalDTO;
import sysmem.tools.jfr.EventKind.Field;

/**
 * Writes the allocator's events to any recording that runs. The names of events and fields are a
 * public contract.
 */
final class FlightEvents implements AllocatorListener, NonBlocking {
  private final EventKind<CollectionDTO> allocations =
      new EventKind<>(
          "sysmem.Allocation",
          "Buffer Allocation",
          List.of(
              new Field<>(String.class, "collection", collection -> collection.name),
              new Field<>(String.class, "bundle", collection -> collection.bundle),
              new Field<>(String.class, "heap", collection -> String.valueOf(collection.heapName)),
              new Field<>(int.class, "bufferCount", collection -> collection.bufferCount),
              new Field<>(long.class, "sizeBytes", collection -> collection.sizeBytes)));
  private final EventKind<RefusalDTO> refusals =
      new EventKind<>(
          "sysmem.Refusal",
          "Refusal",
          List.of(
              new Field<>(String.class, "collection", refusal -> refusal.collection),
              new Field<>(String.class, "bundle", refusal -> refusal.bundle),
              new Field<>(String.class, "status", refusal -> refusal.status.name()),
              new Field<>(String.class, "reason", refusal -> refusal.message)));
  private final EventKind<HeapDTO> swaps =
      new EventKind<>(
          "sysmem.Swap",
          "Heap Swap",
          List.of(
              new Field<>(String.class, "heap", heap -> heap.name),
              new Field<>(long.class, "id", heap -> heap.id),
              new Field<>(String.class, "state", heap -> heap.state.name()),
              new Field<>(boolean.class, "emulated", heap -> heap.emulated),
              new Field<>(long.class, "usedBytes", heap -> heap.usedBytes)));

  @Override
  public void allocated(CollectionDTO collection) {
    allocations.record(collection);
  }

  @Override
  public void refused(RefusalDTO refusal) {
    refusals.record(refusal);
  }

  @Override
  public void heapChanged(HeapDTO heap) {
    swaps.record(heap);
  }

  void close() {
    Stream.of(allocations, refusals, swaps).forEach(EventKind::close);
  }
}
