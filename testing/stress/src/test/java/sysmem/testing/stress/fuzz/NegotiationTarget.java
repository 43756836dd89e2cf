package sysmem.testing.stress.fuzz;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.code_intelligence.jazzer.api.FuzzedDataProvider;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferCollectionTokenGroup;
import sysmem.api.Buffers;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.BufferSettings;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.constraints.Usage;
import sysmem.api.heap.HeapProperties;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.ImageLayout;
import sysmem.api.image.PixelFormat;
import sysmem.core.memory.mainmemory.MainMemory;
import sysmem.testing.stress.Bed;

/**
 * Any constraints either get buffers that suit everyone who got some, or a refusal that explains
 * itself.
 */
public final class NegotiationTarget {
  private static final Allocator ALLOCATOR =
      rehearse(
          List.of(
              MainMemory.system().build(),
              MainMemory.contiguous().build(),
              HeapProperties.builder("secure", HeapType.AMLOGIC_SECURE)
                  .secure(true)
                  .contiguous(true)
                  .domains(CoherencyDomain.INACCESSIBLE)
                  .zeroing(HeapProperties.Zeroing.BY_HEAP)
                  .build()));
  private static final Set<Status> REFUSALS =
      Set.of(Status.NOT_SUPPORTED, Status.INVALID_ARGS, Status.NO_MEMORY);

  private NegotiationTarget() {}

  /** A dry run negotiates as ever, but takes no memory. */
  private static Allocator rehearse(List<HeapProperties> heaps) {
    return new Bed(heaps).engine.inspector().dryRun().allocator();
  }

  /** Instrumenting the classes takes longer than one input may. */
  public static void fuzzerInitialize() {
    try (BufferCollection collection = ALLOCATOR.allocateNonSharedCollection()) {
      collection.setConstraints(
          Constraints.builder(Usage.CPU_READ)
              .camping(1)
              .image(
                  ImageConstraints.builder(PixelFormat.NV12, ColorSpace.REC709)
                      .minCodedSize(2, 2)
                      .build())
              .build());
    }
  }

  public static void fuzzerTestOneInput(FuzzedDataProvider data) {
    var wishes = new Wishes(data);
    var views = new ArrayList<BufferCollection>();
    try (BufferCollectionToken root = ALLOCATOR.allocateSharedCollection()) {
      views.add(ALLOCATOR.bind(root.duplicate()));
      for (int i = data.consumeInt(0, 3); i > 0; i--) {
        switch (data.consumeInt(0, 2)) {
          case 0 -> views.add(ALLOCATOR.bind(root.duplicate()));
          case 1 -> views.add(ALLOCATOR.bind(views.getFirst().attachToken()));
          default -> {
            try (BufferCollectionTokenGroup group = root.createGroup()) {
              views.add(ALLOCATOR.bind(group.createChild()));
              views.add(ALLOCATOR.bind(group.createChild()));
              group.allChildrenPresent();
            }
          }
        }
      }
    }
    List<Constraints> constraints = views.stream().map(_ -> wishes.next()).toList();
    IntStream.range(0, views.size()).forEach(i -> views.get(i).setConstraints(constraints.get(i)));
    try {
      IntStream.range(0, views.size())
          .forEach(
              i -> judge(views.get(i).whenAllocated().toCompletableFuture(), constraints.get(i)));
    } catch (AssertionError | RuntimeException e) {
      throw new AssertionError("with " + constraints, e);
    }
    views.forEach(BufferCollection::close);
  }

  private static void judge(CompletableFuture<Buffers> outcome, Constraints wish) {
    if (outcome.isCompletedExceptionally()) {
      var refusal = (SysmemException) outcome.exceptionNow();
      assertTrue(
          REFUSALS.contains(refusal.status()) && refusal.conflict().isPresent(),
          refusal::getMessage);
      return;
    }
    try (Buffers buffers = outcome.resultNow()) {
      BufferSettings settings = buffers.settings();
      assertThat((long) buffers.count())
          .isBetween(
              Math.max(wish.minBufferCount(), wish.camping()), Math.min(64, wish.maxBufferCount()));
      wish.memory()
          .ifPresent(
              memory -> {
                assertThat(settings.sizeBytes())
                    .isBetween(memory.minSizeBytes(), memory.maxSizeBytes());
                assertTrue(memory.domains().contains(settings.domain()));
                assertTrue(
                    memory.permittedHeaps().isEmpty()
                        || memory.permittedHeaps().contains(settings.heap()));
                assertTrue(settings.isSecure() || !memory.secureRequired());
                assertTrue(settings.isPhysicallyContiguous() || !memory.contiguousRequired());
              });
      settings
          .largestImage()
          .ifPresent(
              image -> {
                assertThat(image.sizeBytes()).isBetween(0L, settings.sizeBytes());
                assertThat(image.tailOffset().orElse(0) + image.tailBytes())
                    .isBetween(0L, settings.sizeBytes());
                image
                    .planes()
                    .forEach(
                        plane -> assertThat(plane.byteOffset()).isBetween(0L, image.sizeBytes()));
                assertTrue(
                    wish.images().isEmpty()
                        || wish.images().stream().anyMatch(entry -> allows(entry, image)),
                    image::toString);
              });
    }
  }

  private static boolean allows(ImageConstraints entry, ImageLayout image) {
    return allows(
            entry,
            image.codedWidth(),
            ImageField.MIN_CODED_WIDTH,
            ImageField.MAX_CODED_WIDTH,
            ImageField.CODED_WIDTH_DIVISOR)
        && allows(
            entry,
            image.codedHeight(),
            ImageField.MIN_CODED_HEIGHT,
            ImageField.MAX_CODED_HEIGHT,
            ImageField.CODED_HEIGHT_DIVISOR);
  }

  private static boolean allows(
      ImageConstraints entry, long value, ImageField min, ImageField max, ImageField divisor) {
    return value >= entry.get(min) && value <= entry.get(max) && value % entry.get(divisor) == 0;
  }
}
