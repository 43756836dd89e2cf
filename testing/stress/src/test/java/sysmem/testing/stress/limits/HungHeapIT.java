package sysmem.testing.stress.limits;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.testing.stress.limits.Box.MIB;
import static sysmem.testing.stress.limits.Box.PAGE;
import static sysmem.testing.stress.limits.Box.PATIENCE;
import static sysmem.testing.stress.limits.Box.bytes;
import static sysmem.testing.stress.limits.Box.eventually;
import static sysmem.testing.stress.limits.Box.of;
import static sysmem.testing.stress.limits.Box.refusal;
import static sysmem.testing.stress.limits.Box.returns;
import static sysmem.testing.stress.limits.Box.secure;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferHandle;
import sysmem.api.RangeOp;
import sysmem.api.Status;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.Heap;
import sysmem.api.inspect.DryRun;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.vulkan.DeviceMemory;
import sysmem.api.vulkan.MemoryModel;
import sysmem.api.vulkan.MemoryProperty;
import sysmem.api.vulkan.VulkanMemory;

/** A heap that hangs holds nobody for longer than the board's timeout. */
class HungHeapIT extends BoxTest {
  private static final HeapType VENDORS = new HeapType(1L << 60 | 7);

  @BeforeEach
  void bootTheBox() throws Exception {
    boot();
  }

  private void stickTheProtectedHeap() {
    returns(() -> refusal(Status.UNAVAILABLE, () -> b.buffers(of(1, secure(MIB)))));
  }

  @Test
  void theAskerIsRefusedReportsShowTheHeapStuckAndItServesAgainOnceItAnswers() {
    CompletableFuture<Void> recovery = box.hangTheTee();
    stickTheProtectedHeap();

    returns(
        () -> {
          assertEquals(HeapDTO.State.UNAVAILABLE, box.heap(PROTECTED).state);
          assertThat(box.inspector().snapshot().heaps)
              .filteredOn(heap -> heap.problem != null)
              .singleElement()
              .satisfies(heap -> assertThat(heap.problem).contains("stuck", "to allocate"));
          assertThat(refusal(Status.UNAVAILABLE, () -> a.buffers(of(1, secure(MIB)))))
              .hasMessageContainingAll(PROTECTED, "stuck");
        });

    recovery.complete(null);
    eventually(
        "the heap serves, and what came late is freed",
        () -> box.heap(PROTECTED).state == HeapDTO.State.ACTIVE && box.usedBytes(PROTECTED) == 0);
    a.buffers(of(1, secure(MIB))).close();
  }

  @Test
  void aBystanderWhoseCloseIsTheLastAnswerGoesOn() {
    BufferCollectionToken root = b.allocator().allocateSharedCollection();
    BufferCollection asker = a.join(root.duplicate(), of(1, secure(MIB)));
    box.hangTheTee();

    returns(root::close);

    refusal(Status.UNAVAILABLE, asker::isAllocated);
  }

  @Test
  void vulkanKeepsItsOwnTimeoutAndMainMemoryIsUnaffected() {
    MemoryModel model = a.service(VulkanMemory.class).open();
    int protectedType = model.findType(-1, MemoryProperty.PROTECTED).orElseThrow();
    box.hangTheTee();

    returns(
        () -> {
          refusal(Status.TIMED_OUT, () -> model.allocate(protectedType, MIB, Duration.ofMillis(1)));
          MemoryModel other = b.service(VulkanMemory.class).open();
          try (DeviceMemory _ =
              other.allocate(
                  other.findType(-1, MemoryProperty.HOST_COHERENT).orElseThrow(),
                  MIB,
                  Duration.ZERO)) {
            assertEquals(MIB, other.budget(0).usageBytes());
          }
        });
  }

  @Test
  void aClientStopsAndItsMainMemoryComesBackAtOnceAndItsSecureMemoryLater() {
    box.keep(a.buffers(of(4, secure(MIB))));
    box.keep(a.buffers(of(4, bytes(MIB))));
    CompletableFuture<Void> recovery = box.hangTheTee();

    returns(a::stop);

    assertEquals(0, box.usedBytes(CORE));
    recovery.complete(null);
    eventually("the secure buffers are freed", () -> box.usedBytes(PROTECTED) == 0);
  }

  @Test
  void theHungHeapsBundleAndItsBackendCanBeUpdatedAndTheSuccessorServesOnceTheTeeAnswers() {
    CompletableFuture<Void> recovery = box.hangTheTee();
    stickTheProtectedHeap();

    returns(() -> box.bundle("heap.protected").stop());
    returns(() -> box.bundle("heap.protected").start());
    returns(() -> box.update("heap.protected"));
    returns(() -> box.update("securemem.amlogic"));

    recovery.complete(null);
    returns(() -> box.keep(a.alone(of(1, secure(MIB)))).awaitBuffers(PATIENCE).close());
  }

  @ParameterizedTest
  @ValueSource(strings = {"statistics", "footprintBytes", "beginCpuAccess", "commit", "close"})
  void whicheverMethodOfAVendorsHeapHangsItsCallerGoesOnAndTheHeapIsStuck(String method) {
    box.register(
        Heap.class,
        new VendorHeap(
            VENDORS,
            called -> {
              if (called.equals(method)) {
                box.block();
              }
            }));
    BufferHandle handle = box.keep(a.handle(bytes(PAGE).permittedHeaps(VENDORS)));

    returns(
        () -> {
          switch (method) {
            case "statistics" -> box.inspector().snapshot();
            case "footprintBytes" -> {
              try (DryRun run = box.inspector().dryRun();
                  BufferCollection collection = run.allocator().allocateNonSharedCollection()) {
                collection.setConstraints(of(1, bytes(PAGE).permittedHeaps(VENDORS)));
              }
            }
            case "beginCpuAccess" -> refusal(Status.UNAVAILABLE, handle::map);
            case "commit" ->
                refusal(Status.UNAVAILABLE, () -> handle.apply(RangeOp.COMMIT, 0, PAGE));
            default -> handle.close();
          }
          assertThat(box.heap("vendor").problem).contains("stuck");
          a.stop();
        });
  }

  @Test
  void anErrorFromClosingOneBlockSkipsNoOtherAndLeaksNothing() {
    var closeCount = new AtomicInteger();
    box.register(
        Heap.class,
        new VendorHeap(
            VENDORS,
            called -> {
              if (called.equals("close") && closeCount.getAndIncrement() == 0) {
                throw new StackOverflowError();
              }
            }));
    BufferCollection collection = a.alone(of(8, bytes(PAGE).permittedHeaps(VENDORS)));
    CompletableFuture<Void> released = collection.whenReleased(0).toCompletableFuture();

    collection.close();

    assertEquals(8, closeCount.get());
    assertTrue(released.isDone());
    assertThat(box.inspector().snapshot().collections).isEmpty();
  }
}
