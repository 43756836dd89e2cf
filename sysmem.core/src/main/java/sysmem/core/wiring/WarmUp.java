package sysmem.core.wiring;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.Buffers;
import sysmem.api.Mapping;
import sysmem.api.Right;
import sysmem.api.SysmemException;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.heap.HeapProperties;
import sysmem.api.heap.NonBlocking;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.PixelFormat;
import sysmem.api.inspect.AllocatorListener;
import sysmem.api.inspect.CollectionDTO;
import sysmem.core.runtime.client.Client;
import sysmem.support.linux.Platform;
import sysmem.support.memory.MemfdPoolHeap;
import sysmem.support.reserve.Surroundings;

/**
 * Changes channel on an engine of its own, so that the first real change finds its classes loaded
 * and its code compiled. That engine's heap, accounts and reports are nobody else's.
 */
public final class WarmUp {
  /** The JVM compiles a method after 200 calls. */
  private static final int ROUNDS = 600;

  private static final List<Usage> PIPELINE =
      List.of(Usage.VIDEO_HW_DECODER, Usage.VULKAN_IMAGE_SAMPLED, Usage.DISPLAY_LAYER);
  private static final Logger LOG = LoggerFactory.getLogger(WarmUp.class);

  private final Allocator allocator;

  /** A board with metrics describes each collection. */
  private static final class Listener implements AllocatorListener, NonBlocking {
    @Override
    public void allocated(CollectionDTO collection) {}
  }

  private WarmUp(Allocator allocator) {
    this.allocator = allocator;
  }

  /**
   * Runs on this thread until the real engine stops, if not before; and tells whether it has met no
   * failure.
   */
  public static boolean run(Engine real) {
    var heap =
        new MemfdPoolHeap(
            HeapProperties.builder("warm-up " + System.identityHashCode(real), HeapType.SYSTEM_RAM)
                .contiguous(true)
                .capacityBytes(64 * Platform.pageSizeBytes()),
            Platform.pageSizeBytes(),
            0,
            true,
            List.of(),
            Surroundings.of(""));
    Engine twin = real.twin(real.heaps().policy().forWarmUp());
    Client client = twin.newClient("warm-up", 0);
    try (heap) {
      twin.heaps().add(heap);
      twin.heaps().journal().setListeners(List.of(new Listener()));
      var warmUp = new WarmUp(twin.servicesFor(client).allocator());
      for (int round = 0; round < ROUNDS && !real.hasStopped(); round++) {
        warmUp.change(round);
      }
      return true;
    } catch (SysmemException | InterruptedException e) {
      LOG.debug("The warm-up ends early", e);
      return false;
    } finally {
      client.stop();
      twin.stop();
    }
  }

  private void change(int round) throws InterruptedException {
    BufferCollectionToken root = allocator.allocateSharedCollection();
    root.setName(0, "warm-up");
    List<BufferCollection> collections =
        List.of(
            allocator.bind(root.duplicate()),
            allocator.bind(root.duplicate(Right.READ_ONLY)),
            allocator.bind(root));
    for (int i = 0; i < PIPELINE.size(); i++) {
      collections.get(i).setConstraints(constraints(PIPELINE.get(i), round % 3 == i));
    }
    var all = new ArrayList<Buffers>();
    for (BufferCollection collection : collections) {
      all.add(collection.awaitBuffers(Duration.ZERO));
    }
    try (Arena arena = Arena.ofConfined()) {
      for (Buffers buffers : all) {
        var _ = buffers.settings().layoutFor(16, 16);
        buffers.handles().forEach(handle -> touch(handle.map(arena)));
      }
    }
    // Each of these costs far more than all the rest.
    if (round % 2 == 0) {
      try (Mapping mapping = all.getFirst().handles().getFirst().map();
          var _ = all.getLast().handles().getFirst().export()) {
        touch(mapping.segment());
      }
    }
    all.forEach(Buffers::close);
    collections.forEach(BufferCollection::close);
  }

  private static void touch(MemorySegment bytes) {
    if (!bytes.isReadOnly()) {
      bytes.set(JAVA_BYTE, 0, bytes.get(JAVA_BYTE, 1));
    }
  }

  private static Constraints constraints(Usage usage, boolean inLinuxTerms) {
    ImageConstraints.Builder image =
        inLinuxTerms
            ? ImageConstraints.builder(List.of(DrmFormat.parse("NV12"), DrmFormat.parse("XR24")))
            : ImageConstraints.builder(PixelFormat.NV12, ColorSpace.REC709);
    return Constraints.builder(usage)
        .camping(1)
        .memory(
            MemoryConstraints.builder()
                .contiguousRequired(true)
                .domains(CoherencyDomain.CPU, CoherencyDomain.RAM)
                .build())
        .image(image.minCodedSize(16, 16).codedSizeDivisors(16, 16).build())
        .build();
  }
}
