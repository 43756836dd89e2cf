package sysmem.core.memory.allocation;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.core.fixture.Given.PAGE;
import static sysmem.core.fixture.Given.buffersOf;
import static sysmem.core.fixture.Given.pages;
import static sysmem.core.fixture.Given.reader;
import static sysmem.core.fixture.Given.refusal;
import static sysmem.core.fixture.Given.writer;

import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import sysmem.api.BufferHandle;
import sysmem.api.Pin;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.Usage;
import sysmem.core.fixture.Rig;
import sysmem.core.memory.mainmemory.MainMemory;
import sysmem.core.runtime.policy.BoardPolicy;
import sysmem.support.linux.PressureWatch;

class DiscardableTest {
  @RegisterExtension final Rig rig = new Rig();

  private final AtomicReference<Runnable> onPressure = new AtomicReference<>();

  @BeforeEach
  void budgetFourPages() {
    rig.engine.heaps().add(MainMemory.onMemfds(MainMemory.system().capacityBytes(4 * PAGE)));
    rig.configure(
        BoardPolicy.Exports.STRICT,
        callback -> {
          onPressure.set(callback);
          return () -> onPressure.set(null);
        });
  }

  /** Returns a page that has been written and unlocked. */
  private BufferHandle cached() {
    BufferHandle handle = rig.loneHandle(pages(1).discardable(true));
    assertFalse(handle.lock());
    handle.write(0, MemorySegment.ofArray(new byte[] {7}));
    handle.unlock();
    return handle;
  }

  private static List<Boolean> kept(List<BufferHandle> handles) {
    return handles.stream().map(handle -> handle.committedBytes() > 0).toList();
  }

  @Test
  void atTheBudgetTheLowestPriorityGoesFirstAndThenTheLongestUnlocked() {
    List<BufferHandle> cache = Stream.generate(this::cached).limit(4).toList();
    cache.get(3).setPriority(0.1);
    cache.get(0).lock();
    cache.get(0).unlock();

    rig.loneHandle(pages(2));

    assertEquals(List.of(true, false, true, false), kept(cache));
  }

  @Test
  void lockedAndPinnedBuffersStayAndNothingIsDiscardedInVain() {
    List<BufferHandle> cache = Stream.generate(this::cached).limit(4).toList();
    cache.get(0).lock();
    cache.get(0).lock();
    cache.get(0).duplicate(Right.READ_ONLY).unlock();
    Pin pin = cache.get(1).pin();

    assertThat(refusal(Status.NO_MEMORY, () -> rig.loneHandle(pages(3))))
        .hasMessageContaining("the budget is exhausted");
    assertEquals(List.of(true, true, true, true), kept(cache));

    pin.close();
    rig.loneHandle(pages(3));
    assertEquals(List.of(true, false, false, false), kept(cache));
  }

  @Test
  void lockReportsTheLossOnceAndMakesRoomAgain() {
    BufferHandle lost = cached();
    BufferHandle next = cached();
    rig.loneHandle(pages(3));

    refusal(Status.UNAVAILABLE, lost::tryLock);
    refusal(Status.BAD_STATE, lost::unlock);
    refusal(Status.BAD_STATE, lost::map);
    refusal(Status.BAD_STATE, lost::pin);
    refusal(Status.BAD_STATE, () -> lost.read(0, MemorySegment.ofArray(new byte[1])));
    assertTrue(lost.lock());

    assertFalse(lost.lock());
    assertEquals(0, lost.map().segment().get(JAVA_BYTE, 0));
    assertEquals(0, next.committedBytes());
    assertTrue(next.lock(), "a lock succeeds even beyond the budget");
  }

  @Test
  void theBudgetIsWholeAgainOnceEverythingIsFreed() {
    List<BufferHandle> cache = Stream.generate(this::cached).limit(6).toList();

    cache.forEach(BufferHandle::close);

    rig.loneHandle(pages(4));
    refusal(Status.NO_MEMORY, () -> rig.loneHandle(pages(1)));
  }

  @Test
  void pressureIsWatchedOnlyWhileThereAreDiscardableBuffersAndTakesHalfEachTime() {
    assertNull(onPressure.get());
    List<BufferHandle> cache = Stream.generate(this::cached).limit(4).toList();

    onPressure.get().run();
    assertEquals(List.of(false, false, true, true), kept(cache));
    onPressure.get().run();
    onPressure.get().run();
    assertEquals(List.of(false, false, false, false), kept(cache));

    cache.forEach(BufferHandle::close);
    assertNull(onPressure.get());
  }

  @Test
  void aKernelThatCannotReportPressureIsOnlyAWarning() {
    rig.configure(
        BoardPolicy.Exports.STRICT,
        callback ->
            new PressureWatch(Path.of("/no/pressure"), Duration.ofMillis(100), callback)::close);

    cached();

    assertThat(rig.warnings()).singleElement().asString().contains("/no/pressure");
  }

  @Test
  void onlyDiscardableBuffersHaveLocksAndTheyCannotBeSlicedOrExported() {
    BufferHandle plain = rig.loneHandle(pages(1));
    BufferHandle discardable = cached();

    refusal(Status.NOT_SUPPORTED, plain::lock);
    refusal(Status.NOT_SUPPORTED, plain::tryLock);
    refusal(Status.NOT_SUPPORTED, plain::unlock);
    refusal(Status.NOT_SUPPORTED, () -> discardable.slice(0, PAGE));
    refusal(Status.NOT_SUPPORTED, discardable::export);
    refusal(Status.ACCESS_DENIED, discardable.duplicate(Set.of(Right.MAP))::lock);
    refusal(Status.INVALID_ARGS, () -> discardable.setPriority(Double.NaN));
  }

  @Test
  void everyoneWithHandlesMustAskForItAndTheHeapMustBePageable() {
    Constraints.Builder asking = writer(1).memory(pages(1).discardable(true).build());
    rig.engine.heaps().add(MainMemory.onMemfds(MainMemory.contiguous()));

    assertThat(refusal(Status.NOT_SUPPORTED, rig.between(asking, reader(0))))
        .hasMessage(
            "'a' has discardable, but 'b' would not expect to lose the contents; set discardable"
                + " there too");
    assertThat(
            refusal(
                Status.NOT_SUPPORTED, rig.join(rig.alone(asking).attachToken(), "late", reader(0))))
        .hasMessageContaining("the buffers are discardable");
    assertThat(
            refusal(
                Status.NOT_SUPPORTED,
                () -> rig.loneHandle(pages(1).discardable(true).contiguousRequired(true))))
        .hasMessageContaining("'Sysmem-contig-core' is not pageable");
    assertTrue(
        buffersOf(rig.between(asking, Constraints.builder(Usage.NONE))).settings().isDiscardable());
  }
}
