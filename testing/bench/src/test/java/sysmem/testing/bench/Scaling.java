package sysmem.testing.bench;

import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import org.osgi.framework.BundleException;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferHandle;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.image.DrmFormat;
import sysmem.api.image.FormatInfo;
import sysmem.api.region.AddressRegion;
import sysmem.api.region.AddressSpace;
import sysmem.api.region.Placement;

/** Jobs whose cost must follow their own size, and nothing else. */
final class Scaling {
  private static final long AFBC_16X16 = 0x0800_0000_0000_0001L;

  private Scaling() {}

  /** Maps one page so many times, anywhere in one region. */
  static Work regionMappings(int count) {
    BufferHandle page;
    try (BufferCollection collection = ask(MemoryConstraints.builder().minSizeBytes(1))) {
      page = Pipeline.await(collection).handles().getFirst();
    }
    return () -> {
      try (AddressSpace space = Board.SPACES.reserve(4 * count * page.sizeBytes())) {
        for (int i = 0; i < count; i++) {
          space
              .root()
              .map(page, 0, page.sizeBytes(), AddressRegion.Protection.READ, Placement.ANYWHERE);
        }
      }
    };
  }

  /** Asks for more than the pool has, so that the refusal names its holders. */
  static Work refusal() {
    return () ->
        ask(MemoryConstraints.builder().minSizeBytes(255 << 20).contiguousRequired(true)).close();
  }

  /** A client comes and goes. The core does the same for a process that disconnects. */
  static Work clientStop() {
    Bundle client = Board.newClient();
    return () -> {
      try {
        client.start();
        BundleContext context = client.getBundleContext();
        context.getService(context.getServiceReference(Allocator.class));
        client.stop();
      } catch (BundleException e) {
        throw new IllegalStateException(e);
      }
    };
  }

  private static BufferCollection ask(MemoryConstraints.Builder memory) {
    BufferCollection collection = Board.ALLOCATOR.allocateNonSharedCollection();
    collection.setConstraints(
        Constraints.builder(Usage.CPU_READ).camping(1).memory(memory.build()).build());
    return collection;
  }

  /** Two participants with so many pairs each, in opposite orders. */
  static Work pairs(int count) {
    List<FormatInfo> pixelFormats =
        FormatInfo.builtIn().stream().filter(info -> info.planes().size() == 1).limit(32).toList();
    // Each group of 32 has other AFBC flags, of which some have no layout.
    List<DrmFormat> formats =
        IntStream.range(0, count)
            .mapToObj(
                i ->
                    new DrmFormat(
                        pixelFormats.get(i % 32).fourcc(), AFBC_16X16 | (long) (i / 32) << 4))
            .toList();
    MemoryConstraints memory =
        MemoryConstraints.builder()
            .permittedHeaps(Board.IDLE_HEAP)
            .domains(CoherencyDomain.INACCESSIBLE)
            .build();
    return new Pipeline(
            Stream.of(formats, formats.reversed())
                .map(
                    list ->
                        Constraints.builder(Usage.VIDEO_HW_DECODER)
                            .camping(1)
                            .memory(memory)
                            .image(ImageConstraints.builder(list).minCodedSize(1920, 1080).build())
                            .build())
                .toList(),
            Pipeline.Reach.SETTINGS,
            false)
        .andUndo();
  }
}
