package sysmem.core.memory.allocation;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import sysmem.api.SysmemException;
import sysmem.api.constraints.BufferSettings;
import sysmem.api.constraints.Usage;
import sysmem.api.heap.BlockRequest;
import sysmem.api.image.ImageLayout;
import sysmem.core.memory.heaps.HeapRegistry;
import sysmem.core.negotiation.aggregate.Multiples;
import sysmem.core.negotiation.choice.Agreement;
import sysmem.core.runtime.client.Client;

/**
 * A collection's request for its buffers. Exactly one of the two callbacks is called, on any
 * thread, unless the order is no longer wanted when its heap comes.
 *
 * @param agreement what to allocate, and from where
 * @param collectionId what lookups know the collection by
 * @param collectionName what the buffers are named after
 * @param owner who the memory is charged to
 * @param isWanted whether the collection still waits
 * @param biggestHolders ends the sentence of a refusal for lack of memory
 * @param onChanged told whenever the buffers' holders change
 * @param onAllocated takes over the buffers
 * @param onFailed learns why there are none
 */
public record AllocationRequest(
    Agreement agreement,
    long collectionId,
    String collectionName,
    Client owner,
    BooleanSupplier isWanted,
    Supplier<String> biggestHolders,
    Runnable onChanged,
    Consumer<Allocation> onAllocated,
    Consumer<SysmemException> onFailed) {
  /** Seeded from the clock, so that ids do not repeat even when this bundle is updated. */
  private static final AtomicLong NEXT_BUFFER_ID =
      new AtomicLong(System.nanoTime() & Long.MAX_VALUE);

  /** Returns the first of so many ids that nothing has had. */
  public static long newBufferIds(int count) {
    return NEXT_BUFFER_ID.getAndAdd(count);
  }

  /** Places the order with its heap, now or when that comes. */
  public void place(HeapRegistry heaps) {
    heaps.whenPresent(
        agreement.heap(),
        slot -> {
          if (isWanted.getAsBoolean()) {
            new HeapCall(this, slot, heaps).run();
          } else {
            slot.leave();
          }
        },
        onFailed);
  }

  /** Returns the requests for the buffers: one list, or one for each separate plane. */
  List<List<BlockRequest>> newRequests(boolean mayBeExported) {
    BufferSettings settings = agreement.settings();
    List<Long> planeSizes = settings.planeSizesBytes();
    if (planeSizes.size() <= 1) {
      return List.of(newRequests(settings.sizeBytes(), "", mayBeExported));
    }
    return IntStream.range(0, planeSizes.size())
        .mapToObj(plane -> newRequests(planeSizes.get(plane), "." + plane, mayBeExported))
        .toList();
  }

  private List<BlockRequest> newRequests(long usedBytes, String nameSuffix, boolean mayBeExported) {
    BufferSettings settings = agreement.settings();
    long sizeBytes = Multiples.roundUp(usedBytes, agreement.pageSizeBytes());
    Set<Usage> usage = Set.of(agreement.usage().toArray(new Usage[0]));
    Optional<ImageLayout> image = settings.largestImage();
    long firstId = newBufferIds(agreement.bufferCount());
    var requests = new ArrayList<BlockRequest>(agreement.bufferCount());
    for (int index = 0; index < agreement.bufferCount(); index++) {
      var request =
          BlockRequest.builder(firstId + index, sizeBytes, settings.domain())
              .name(collectionName + ":" + index + nameSuffix)
              .owner(owner.name())
              .usage(usage)
              .mayBeExported(mayBeExported)
              .alignmentBytes(agreement.alignmentBytes());
      agreement.cacheMode().ifPresent(request::cacheMode);
      image.ifPresent(request::image);
      requests.add(request.build());
    }
    return List.copyOf(requests);
  }
}
