package sysmem.core.memory.allocation;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import sysmem.api.constraints.BufferSettings;
import sysmem.api.constraints.Usage;
import sysmem.api.heap.BlockRequest;
import sysmem.api.image.ImageLayout;
import sysmem.core.negotiation.choice.Agreement;
import sysmem.core.runtime.client.Client;

/**
 * A collection's request for buffers: its first ones, or more.
 *
 * @param agreement what to allocate, and from where
 * @param indexes those that the buffers are expected to get, for their names
 * @param collectionId what lookups know the collection by
 * @param collectionName what the buffers are named after
 * @param owner who the memory is charged to
 * @param mayBeExported whether a process may be given the buffers
 */
public record AllocationRequest(
    Agreement agreement,
    List<Integer> indexes,
    long collectionId,
    String collectionName,
    Client owner,
    boolean mayBeExported) {
  /** Seeded from the clock, so that ids do not repeat even when this bundle is updated. */
  private static final AtomicLong NEXT_BUFFER_ID =
      new AtomicLong(System.nanoTime() & Long.MAX_VALUE);

  /** Returns the first of so many ids that nothing has had. */
  public static long newBufferIds(int count) {
    return NEXT_BUFFER_ID.getAndAdd(count);
  }

  /** Returns how many buffers are wanted. */
  public int count() {
    return indexes.size();
  }

  /** Returns the bytes of all of them. */
  public long totalBytes() {
    return count() * agreement.bufferBytes();
  }

  /** Returns the requests for the blocks: one list, or one for each separate plane. */
  List<List<BlockRequest>> newRequests() {
    List<Long> sizes = agreement.blockSizesBytes();
    if (sizes.size() == 1) {
      return List.of(newRequests(sizes.getFirst(), ""));
    }
    return IntStream.range(0, sizes.size())
        .mapToObj(plane -> newRequests(sizes.get(plane), "." + plane))
        .toList();
  }

  private List<BlockRequest> newRequests(long sizeBytes, String nameSuffix) {
    BufferSettings settings = agreement.settings();
    Set<Usage> usage = Set.of(agreement.usage().toArray(new Usage[0]));
    Optional<ImageLayout> image = settings.largestImage();
    long firstId = newBufferIds(count());
    var requests = new ArrayList<BlockRequest>(count());
    for (int index : indexes) {
      var request =
          BlockRequest.builder(firstId + requests.size(), sizeBytes, settings.domain())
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
