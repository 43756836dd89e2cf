package sysmem.core.memory.handle;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static sysmem.core.fixture.Given.PAGE;
import static sysmem.core.fixture.Given.pages;
import static sysmem.core.fixture.Given.refusal;

import java.lang.foreign.MemorySegment;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import sysmem.api.BufferHandle;
import sysmem.api.Mapping;
import sysmem.api.Pin;
import sysmem.api.RangeOp;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.HeapProperties;
import sysmem.api.region.AddressRegion;
import sysmem.api.region.Placement;
import sysmem.core.fixture.Rig;
import sysmem.core.fixture.TestHeap;
import sysmem.core.memory.mainmemory.MainMemory;

class RangeOpTest {
  @RegisterExtension final Rig rig = new Rig();

  private static MemorySegment filled(long sizeBytes, int value) {
    return MemorySegment.ofArray(new byte[(int) sizeBytes]).fill((byte) value);
  }

  private static byte[] bytesOf(BufferHandle handle, long offsetBytes, long sizeBytes) {
    byte[] bytes = new byte[(int) sizeBytes];
    handle.read(offsetBytes, MemorySegment.ofArray(bytes));
    return bytes;
  }

  private BufferHandle written(int pageCount) {
    BufferHandle handle = rig.loneHandle(pages(pageCount));
    handle.write(0, filled(pageCount * PAGE, 7));
    return handle;
  }

  @ParameterizedTest
  @EnumSource(names = {"COMMIT", "PREFETCH"})
  void committingBacksThePagesThatARangeReaches(RangeOp op) {
    BufferHandle handle = rig.loneHandle(pages(8));
    assertEquals(0, handle.committedBytes());

    handle.apply(op, PAGE - 1, 2);

    assertEquals(2 * PAGE, handle.committedBytes());
  }

  @Test
  void decommittingGivesPagesBackAndEveryMappingReadsZero() {
    BufferHandle handle = written(4);
    try (Mapping mapping = handle.map()) {
      handle.apply(RangeOp.DECOMMIT, PAGE, 2 * PAGE);

      assertEquals(2 * PAGE, handle.committedBytes());
      assertEquals(
          List.of(7, 0, 0, 7),
          IntStream.range(0, 4)
              .mapToObj(page -> (int) mapping.segment().get(JAVA_BYTE, page * PAGE))
              .toList());
    }
    refusal(Status.INVALID_ARGS, () -> handle.apply(RangeOp.DECOMMIT, 1, PAGE));
  }

  @Test
  void zeroingIsExactToTheByteAndFreesTheWholePagesInIt() {
    BufferHandle handle = written(4);

    handle.apply(RangeOp.ZERO, 10, 2 * PAGE);

    assertEquals(3 * PAGE, handle.committedBytes());
    assertThat(bytesOf(handle, 9, 2 * PAGE + 2)).startsWith(7, 0).endsWith(0, 7);
    assertThat(bytesOf(handle, 10, 2 * PAGE)).containsOnly(0);
  }

  @Test
  void aPinCommitsItsPagesAndKeepsOnlyThoseFromBeingTaken() {
    BufferHandle handle = rig.loneHandle(pages(4));
    Pin pin = handle.slice(PAGE, PAGE).pin();
    assertEquals(PAGE, handle.committedBytes());
    handle.write(PAGE, filled(PAGE, 7));

    refusal(Status.BAD_STATE, () -> handle.apply(RangeOp.DECOMMIT, 0, 2 * PAGE));
    handle.apply(RangeOp.DECOMMIT, 2 * PAGE, PAGE);
    handle.apply(RangeOp.ZERO, PAGE, PAGE);

    assertEquals(PAGE, handle.committedBytes());
    assertThat(bytesOf(handle, PAGE, PAGE)).containsOnly(0);
    pin.close();
    handle.apply(RangeOp.DECOMMIT, 0, 4 * PAGE);
    assertEquals(0, handle.committedBytes());
  }

  @ParameterizedTest
  @EnumSource
  void everyOperationChecksItsRightItsRangeAndItsHandle(RangeOp op) {
    BufferHandle handle = written(2);
    boolean writes =
        Set.of(RangeOp.COMMIT, RangeOp.DECOMMIT, RangeOp.ZERO, RangeOp.CACHE_INVALIDATE)
            .contains(op);
    Set<Right> needed =
        op.name().endsWith("_NEED") ? Set.of() : Set.of(writes ? Right.WRITE : Right.READ);

    handle.duplicate(needed).apply(op, 0, PAGE);
    if (!needed.isEmpty()) {
      refusal(
          Status.ACCESS_DENIED,
          () -> handle.duplicate(EnumSet.complementOf(EnumSet.copyOf(needed))).apply(op, 0, PAGE));
    }
    for (long[] range :
        new long[][] {
          {PAGE, 2 * PAGE}, {-PAGE, PAGE}, {0, -PAGE}, {Long.MAX_VALUE, Long.MAX_VALUE}
        }) {
      refusal(Status.OUT_OF_RANGE, () -> handle.apply(op, range[0], range[1]));
    }
    if (op.name().startsWith("CACHE")) {
      refusal(Status.INVALID_ARGS, () -> handle.apply(op, 0, 0));
    } else {
      handle.apply(op, 2 * PAGE, 0);
    }
    handle.close();
    refusal(Status.BAD_STATE, () -> handle.apply(op, 0, PAGE));
  }

  @Test
  void contiguousMemoryCannotBeDecommittedButIsZeroedByWriting() {
    rig.engine.heaps().add(MainMemory.onMemfds(MainMemory.contiguous()));
    BufferHandle handle = rig.loneHandle(pages(1).contiguousRequired(true));
    handle.write(0, filled(PAGE, 7));

    refusal(Status.NOT_SUPPORTED, () -> handle.apply(RangeOp.DECOMMIT, 0, PAGE));
    handle.apply(RangeOp.ZERO, 0, PAGE);

    assertEquals(PAGE, handle.committedBytes());
    assertThat(bytesOf(handle, 0, PAGE)).containsOnly(0);
  }

  @Test
  void whatTheCpuWouldHaveToDoIsRefusedOnSecureMemory() {
    rig.engine
        .heaps()
        .add(
            new TestHeap(
                HeapProperties.builder("vault", HeapType.AMLOGIC_SECURE)
                    .secure(true)
                    .domains(CoherencyDomain.INACCESSIBLE)
                    .zeroing(HeapProperties.Zeroing.BY_HEAP)));
    BufferHandle handle =
        rig.loneHandle(pages(1).secureRequired(true).domains(CoherencyDomain.INACCESSIBLE));

    refusal(Status.NOT_SUPPORTED, () -> bytesOf(handle, 0, 1));
    refusal(Status.NOT_SUPPORTED, () -> handle.write(0, filled(1, 1)));
    refusal(Status.NOT_SUPPORTED, () -> handle.slice(0, PAGE).map());
    refusal(
        Status.NOT_SUPPORTED,
        () ->
            rig.services
                .addressSpaces()
                .reserve(PAGE)
                .root()
                .map(handle, 0, PAGE, AddressRegion.Protection.NONE, Placement.ANYWHERE));
    refusal(Status.ACCESS_DENIED, handle::export);
    for (RangeOp op :
        EnumSet.complementOf(
            EnumSet.of(RangeOp.COMMIT, RangeOp.PREFETCH, RangeOp.DONT_NEED, RangeOp.ALWAYS_NEED))) {
      refusal(Status.NOT_SUPPORTED, () -> handle.apply(op, 0, PAGE));
    }
  }

  @Test
  void aSliceIsAWindowOnTheSamePagesThatHoldsTheWholeBuffer() {
    BufferHandle handle = written(4);
    BufferHandle outer = handle.slice(PAGE, 3 * PAGE);
    BufferHandle inner = outer.slice(PAGE, PAGE);

    inner.write(0, filled(PAGE, 9));

    assertThat(bytesOf(handle, 2 * PAGE - 1, PAGE + 2)).startsWith(7, 9).endsWith(9, 7);
    refusal(Status.OUT_OF_RANGE, () -> inner.write(1, filled(PAGE, 9)));
    refusal(Status.OUT_OF_RANGE, () -> inner.slice(0, 2 * PAGE));
    refusal(Status.INVALID_ARGS, () -> handle.slice(1, PAGE));
    handle.close();
    outer.close();
    try (inner;
        Mapping mapping = inner.map()) {
      assertEquals(-1, mapping.segment().mismatch(filled(PAGE, 9)));
    }
    assertEquals(0, rig.heap.liveCount.get());
  }
}
