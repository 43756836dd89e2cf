package sysmem.core.memory.allocation;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.core.fixture.Given.PAGE;
import static sysmem.core.fixture.Given.buffersOf;
import static sysmem.core.fixture.Given.isDone;
import static sysmem.core.fixture.Given.refusal;
import static sysmem.core.fixture.Given.writer;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.Buffers;
import sysmem.api.Mapping;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.HeapProperties;
import sysmem.core.fixture.Rig;
import sysmem.core.fixture.TestHeap;
import sysmem.core.wiring.Engine;
import sysmem.support.internal.time.ThreadScheduler;

class FaultyHeapTest {
  @RegisterExtension final Rig rig = new Rig();

  private final TestHeap source =
      new TestHeap(HeapProperties.builder("vendor", HeapType.FRAMEBUFFER));

  /** Registers a heap whose second block of a collection comes from the given function. */
  private void misbehaveAtSecondBlock(Function<BlockRequest, Block> second) {
    rig.engine
        .heaps()
        .add(
            new TestHeap(HeapProperties.builder("vendor", HeapType.FRAMEBUFFER)) {
              @Override
              public Block allocate(BlockRequest request) {
                return request.name().endsWith(":1")
                    ? second.apply(request)
                    : source.allocate(request);
              }
            });
  }

  private static Constraints.Builder onVendorHeap(int count) {
    return writer(count)
        .memory(
            MemoryConstraints.builder()
                .minSizeBytes(2 * PAGE)
                .permittedHeaps(HeapType.FRAMEBUFFER)
                .build());
  }

  private void assertRolledBack(String complaint) {
    assertThat(refusal(Status.NO_MEMORY, rig.alone(onVendorHeap(3))))
        .hasMessageStartingWith("heap 'vendor' cannot supply 3 x ")
        .hasMessageContaining(complaint);
    assertEquals(0, source.liveCount.get());
    assertThat(rig.engine.heaps().describe()).allMatch(heap -> heap.usedBytes == 0);
    assertTrue(rig.alone(onVendorHeap(1)).isAllocated());
  }

  @Test
  void aHeapThatThrowsFailsThatRequestByName() {
    misbehaveAtSecondBlock(
        _ -> {
          throw new NoClassDefFoundError("vendor/Helper");
        });

    assertRolledBack("vendor/Helper");
  }

  @Test
  void aFullHeapGivesItsOwnReason() {
    misbehaveAtSecondBlock(
        _ -> {
          throw new SysmemException(Status.NO_MEMORY, "only 5 bytes are free");
        });

    assertRolledBack("only 5 bytes are free");
  }

  @Test
  void aNullBlockIsRefused() {
    misbehaveAtSecondBlock(_ -> null);

    assertRolledBack("returned null");
  }

  @Test
  void aShortBlockIsRefused() {
    misbehaveAtSecondBlock(
        request -> source.allocate(BlockRequest.builder(1, PAGE, request.domain()).build()));

    assertRolledBack("has " + PAGE + " of the " + 2 * PAGE + " bytes");
  }

  @ParameterizedTest
  @ValueSource(strings = {"none", "short", "heap", "read-only", "confined"})
  void aBlockWithUnusableMemoryIsRefused(String kind) {
    try (Arena confined = Arena.ofConfined()) {
      misbehaveAtSecondBlock(
          request ->
              source.new TestBlock(request) {
                @Override
                public Optional<MemorySegment> memory() {
                  return super.memory()
                      .map(
                          real ->
                              switch (kind) {
                                case "short" -> real.asSlice(1);
                                case "heap" ->
                                    MemorySegment.ofArray(new byte[(int) real.byteSize()]);
                                case "read-only" -> real.asReadOnly();
                                case "confined" -> confined.allocate(real.byteSize());
                                default -> null;
                              });
                }
              });

      assertRolledBack("it returned a block that");
    }
  }

  @Test
  void anOverlappingBlockIsRefusedUntouchedAndClosedOnlyAfterWhatItOverlaps() {
    var victim = new AtomicReference<MemorySegment>();
    misbehaveAtSecondBlock(
        request ->
            source.new TestBlock(request) {
              @Override
              public Optional<MemorySegment> memory() {
                return Optional.of(victim.get());
              }
            });
    BufferCollection first = rig.alone(onVendorHeap(1));
    try (first;
        Buffers buffers = buffersOf(first);
        Mapping mapping = buffers.handles().getFirst().map()) {
      victim.set(mapping.segment().fill((byte) 9));

      assertThat(refusal(Status.NO_MEMORY, rig.alone(onVendorHeap(2))))
          .hasMessageContainingAll("'vendor'", "overlaps a live buffer");

      assertThat(mapping.segment().toArray(JAVA_BYTE)).containsOnly(9);
      assertEquals(2, source.liveCount.get());
    }
    assertEquals(0, source.liveCount.get());
  }

  @Test
  void blocksThatOverlapPhysicallyAreRefused() {
    rig.engine
        .heaps()
        .add(
            new TestHeap(HeapProperties.builder("vendor", HeapType.FRAMEBUFFER)) {
              @Override
              public Block allocate(BlockRequest request) {
                long address = PAGE * source.liveCount.get();
                return source.new TestBlock(request) {
                  @Override
                  public OptionalLong physicalAddress() {
                    return OptionalLong.of(address);
                  }
                };
              }
            });

    assertRolledBack("overlaps a live buffer");
  }

  @Test
  void aBlockHandedOutTwiceIsClosedOnce() {
    var only = new AtomicReference<Block>();
    rig.engine
        .heaps()
        .add(
            new TestHeap(HeapProperties.builder("vendor", HeapType.FRAMEBUFFER)) {
              @Override
              public Block allocate(BlockRequest request) {
                if (request.name().endsWith(":0")) {
                  only.set(source.allocate(request));
                }
                return only.get();
              }
            });

    assertRolledBack("overlaps a live buffer");
  }

  @Test
  void tooFewBlocksAreRefused() {
    rig.engine
        .heaps()
        .add(
            new TestHeap(HeapProperties.builder("vendor", HeapType.FRAMEBUFFER)) {
              @Override
              public void allocateAll(List<BlockRequest> requests, Consumer<Block> receiver) {
                receiver.accept(source.allocate(requests.getFirst()));
              }
            });

    assertRolledBack("returned 1 blocks");
  }

  @Test
  void aHeapThatHangsFailsItsCallerGetsNoMoreCallsAndIsRolledBackWhenItAnswers() throws Exception {
    var engine =
        new Engine(Rig.policyWithTimeout(Duration.ofMillis(200)), ThreadScheduler.SHARED, List::of);
    var letGo = new CompletableFuture<Void>();
    engine.heaps().add(rig.heap);
    engine
        .heaps()
        .add(
            new TestHeap(HeapProperties.builder("vendor", HeapType.FRAMEBUFFER)) {
              @Override
              public Block allocate(BlockRequest request) {
                if (request.name().endsWith(":1")) {
                  letGo.join();
                }
                return source.allocate(request);
              }
            });
    Allocator allocator = engine.servicesFor(engine.newClient("app", 1)).allocator();
    Function<Constraints.Builder, BufferCollection> ask =
        constraints -> {
          BufferCollection collection = rig.keep(allocator.allocateNonSharedCollection());
          collection.setConstraints(constraints.build());
          return collection;
        };

    assertThat(refusal(Status.UNAVAILABLE, ask.apply(onVendorHeap(2))))
        .hasMessageContainingAll("heap 'vendor'", "did not answer within 200 ms");
    assertThat(refusal(Status.UNAVAILABLE, ask.apply(onVendorHeap(1))))
        .hasMessageContaining("stuck");
    assertTrue(ask.apply(writer(1)).isAllocated());
    assertEquals(1, source.requests.size());

    letGo.complete(null);

    assertTrue(source.closed.tryAcquire(2, 30, TimeUnit.SECONDS));
    assertEquals(2, source.requests.size());
    engine.stop();
  }

  @Test
  void buffersThatArriveAfterTheCollectionHasFailedGoStraightBack() {
    BufferCollection collection = rig.allocator.allocateNonSharedCollection();
    misbehaveAtSecondBlock(
        request -> {
          collection.abort(new Exception("gave up"));
          return source.allocate(request);
        });

    collection.setConstraints(onVendorHeap(2).build());

    assertEquals(2, source.requests.size());
    assertEquals(0, source.liveCount.get());
  }

  @Test
  void aBlockThatFailsToCloseIsLoggedAndTheOthersAreStillFreed() {
    misbehaveAtSecondBlock(
        request ->
            source.new TestBlock(request) {
              @Override
              public void close() {
                throw new IllegalStateException("stuck");
              }
            });
    BufferCollection collection = rig.alone(onVendorHeap(3));
    CompletionStage<Void> released = collection.whenReleased(0);

    collection.close();

    assertTrue(isDone(released));
    assertEquals(1, source.liveCount.get());
    assertThat(rig.warnings()).singleElement().asString().contains("heap 'vendor' failed to free");
  }

  @Test
  void theAllocatorZeroesBlocksForAHeapThatAsks() {
    misbehaveAtSecondBlock(
        request -> {
          Block dirty = source.allocate(request);
          dirty.memory().orElseThrow().fill((byte) 9);
          return dirty;
        });

    BufferCollection collection = rig.alone(onVendorHeap(2));

    assertThat(source.syncs)
        .containsExactly("begin WRITE", "end WRITE", "begin WRITE", "end WRITE");
    assertThat(buffersOf(collection).handles().getLast().map().segment().toArray(JAVA_BYTE))
        .containsOnly(0);
  }
}
