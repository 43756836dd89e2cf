package sysmem.testing.stress.limits;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.testing.stress.limits.Box.MIB;
import static sysmem.testing.stress.limits.Box.PAGE;
import static sysmem.testing.stress.limits.Box.PATIENCE;
import static sysmem.testing.stress.limits.Box.buffersOf;
import static sysmem.testing.stress.limits.Box.bytes;
import static sysmem.testing.stress.limits.Box.eventually;
import static sysmem.testing.stress.limits.Box.of;
import static sysmem.testing.stress.limits.Box.refusal;
import static sysmem.testing.stress.limits.Box.returns;
import static sysmem.testing.stress.limits.Box.secure;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.FutureTask;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.Buffers;
import sysmem.api.Status;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.descriptor.DescriptorListener;
import sysmem.api.descriptor.Descriptors;
import sysmem.api.format.FormatCosts;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.PixelFormat;
import sysmem.api.inspect.AllocatorListener;
import sysmem.api.inspect.CollectionDTO;
import sysmem.api.inspect.RefusalDTO;
import sysmem.api.vulkan.VulkanMemory;

/** A callback, a listener or a cost table that blocks or throws harms only itself. */
class CallbacksIT extends BoxTest {
  private static final Constraints IMAGES =
      Constraints.builder(Usage.CPU_WRITE)
          .camping(1)
          .image(
              ImageConstraints.builder(PixelFormat.NV12, ColorSpace.REC709)
                  .minCodedSize(64, 64)
                  .build())
          .build();

  @SuppressWarnings("unchecked")
  private static <T extends Throwable> void sneak(Throwable thrown) throws T {
    throw (T) thrown;
  }

  static Stream<Named<Throwable>> faults() {
    return Stream.of(
            new OutOfMemoryError("planted"),
            new IOException("undeclared"),
            new RuntimeException() {
              @Override
              public String toString() {
                throw new IllegalStateException("not even a name");
              }
            })
        .map(fault -> Named.of(fault.getClass().getName(), fault));
  }

  @Test
  void aBlockedWhenAllocatedStallsNeitherTheLastAnswerNorOthersStages() throws Exception {
    boot();
    BufferCollectionToken root = a.allocator().allocateSharedCollection();
    BufferCollection last = b.allocator().bind(root.duplicate());
    BufferCollection third = box.app("c").join(root.duplicate(), of(1, bytes(PAGE)));
    box.keep(a.join(root, of(1, bytes(PAGE)))).whenAllocated().thenRun(box::block);
    CompletableFuture<Buffers> wellBehaved = third.whenAllocated().toCompletableFuture();

    returns(() -> last.setConstraints(of(1, bytes(PAGE))));

    assertTrue(last.isAllocated());
    assertTrue(wellBehaved.isDone());
    box.keep(third);
  }

  @Test
  void aBlockedWhenFailedStallsNeitherAStopNorTheMemory() throws Exception {
    boot();
    BufferCollectionToken root = a.allocator().allocateSharedCollection();
    BufferCollection stopping = b.join(root.duplicate(), of(2, bytes(MIB)));
    box.keep(a.join(root, of(2, bytes(MIB)))).whenFailed().thenRun(box::block);
    box.keep(buffersOf(box.keep(stopping)));

    returns(b::stop);

    assertEquals(0, box.usedBytes(CORE));
  }

  @Test
  void aBundlesOwnCallRunsItsCallbacksOnItsOwnThread() throws Exception {
    boot();
    try (Arena arena = Arena.ofConfined();
        BufferCollection collection = a.allocator().allocateNonSharedCollection()) {
      CompletableFuture<MemorySegment> mapped =
          collection
              .whenAllocated()
              .thenApply(buffers -> buffers.handles().getFirst().map(arena))
              .toCompletableFuture();

      collection.setConstraints(of(1, bytes(PAGE)));

      assertEquals(PAGE, mapped.resultNow().byteSize());
    }
  }

  @Test
  void whenFailedCanCloseEverythingAndAllocateAgain() throws Exception {
    boot("'system.capacity': '8MiB'");
    BufferCollectionToken root = a.allocator().allocateSharedCollection();
    BufferCollection stopping = box.keep(b.join(root.duplicate(), of(4, bytes(MIB))));
    BufferCollection survivor = box.keep(a.join(root, of(4, bytes(MIB))));
    box.keep(buffersOf(stopping));
    Buffers old = buffersOf(survivor);
    CompletableFuture<Buffers> again =
        survivor
            .whenFailed()
            .thenApply(
                _ -> {
                  old.close();
                  survivor.close();
                  return a.buffers(of(8, bytes(MIB)));
                })
            .toCompletableFuture();

    b.stop();

    assertEquals(8, again.get(PATIENCE.toSeconds(), TimeUnit.SECONDS).count());
  }

  @ParameterizedTest
  @MethodSource("faults")
  void whateverAListenerOrACostTableThrowsStagesCompleteAndNoCollectionLeaks(Throwable fault)
      throws Exception {
    boot("'max.collections': 1");
    box.register(
        AllocatorListener.class,
        new AllocatorListener() {
          @Override
          public void allocated(CollectionDTO collection) {
            CallbacksIT.<Error>sneak(fault);
          }

          @Override
          public void refused(RefusalDTO refusal) {
            CallbacksIT.<Error>sneak(fault);
          }
        });
    box.register(
        FormatCosts.class,
        (_, _) -> {
          CallbacksIT.<Error>sneak(fault);
          return OptionalLong.empty();
        });

    for (Constraints constraints :
        List.of(of(1, bytes(PAGE)), IMAGES, of(0, bytes(PAGE)), of(1, bytes(PAGE)))) {
      try (BufferCollection collection = a.allocator().allocateNonSharedCollection()) {
        CompletableFuture<Void> outcome =
            collection.whenAllocated().thenAccept(Buffers::close).toCompletableFuture();
        collection.setConstraints(constraints);
        assertTrue(outcome.isDone());
      }
    }
  }

  @Test
  void aBlockedListenerStallsNoClientAndNoOtherListener() throws Exception {
    boot();
    var heard = new Semaphore(0);
    box.register(
        AllocatorListener.class,
        new AllocatorListener() {
          @Override
          public void allocated(CollectionDTO collection) {
            box.block();
          }
        });
    box.register(
        AllocatorListener.class,
        new AllocatorListener() {
          @Override
          public void allocated(CollectionDTO collection) {
            heard.release();
          }
        });

    returns(
        () -> {
          for (int i = 0; i < 1100; i++) {
            a.buffers(of(1, bytes(PAGE))).close();
          }
          heard.acquire(1100);
        });
  }

  @Test
  void aHungCostTableFailsOneRequestAndIsThenPassedOver() throws Exception {
    boot();
    box.register(
        FormatCosts.class,
        (_, _) -> {
          box.block();
          return OptionalLong.empty();
        });

    returns(
        () -> {
          assertThat(refusal(Status.UNAVAILABLE, () -> a.buffers(IMAGES)))
              .hasMessageContaining("to price NV12");
          b.buffers(IMAGES).close();
        });
  }

  @Test
  void virtualThreadsThatWaitOnSocketsLeaveTheirCarriersToOthers() throws Exception {
    boot();
    int count = Runtime.getRuntime().availableProcessors() + 1;
    var accepted = new Semaphore(0);
    Path socket = folder.resolve("socket");
    try (DescriptorListener listener = a.service(Descriptors.class).listen(socket)) {
      List<Thread> waiters =
          Stream.generate(
                  () ->
                      Thread.startVirtualThread(
                          () -> {
                            listener.accept(Duration.ofMinutes(1)).close();
                            accepted.release();
                          }))
              .limit(count)
              .toList();

      eventually(
          "all of them park",
          () -> waiters.stream().allMatch(thread -> thread.getState() == Thread.State.WAITING));

      for (int i = 0; i < count; i++) {
        box.keep(b.service(Descriptors.class).connect(socket));
      }
      returns(() -> accepted.acquire(count));
      var timedOut =
          new FutureTask<>(
              () -> refusal(Status.TIMED_OUT, () -> listener.accept(Duration.ofMillis(1))));
      Thread.startVirtualThread(timedOut);
      returns(timedOut::get);
    }
  }

  @Test
  void anInterruptedThreadIsServedAndStaysInterrupted() throws Exception {
    boot();
    VulkanMemory vulkan = a.service(VulkanMemory.class);
    a.buffers(of(1, secure(MIB))).close();
    Thread.currentThread().interrupt();
    try {
      assertThat(vulkan.open().budget(0).budgetBytes()).isPositive();
      assertTrue(box.keep(a.alone(of(1, secure(MIB)))).isAllocated());
    } finally {
      assertTrue(Thread.interrupted());
    }
  }
}
