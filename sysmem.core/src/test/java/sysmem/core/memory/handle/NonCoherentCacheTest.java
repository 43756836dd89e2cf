package sysmem.core.memory.handle;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static sysmem.core.fixture.Given.PAGE;
import static sysmem.core.fixture.Given.pages;
import static sysmem.core.fixture.Given.refusal;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import sysmem.api.BufferHandle;
import sysmem.api.CpuAccess;
import sysmem.api.Mapping;
import sysmem.api.RangeOp;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.core.fixture.Rig;
import sysmem.tck.model.WriteBackHeap;

/**
 * A heap whose CPU sees only a cache: nothing reaches RAM unless it is cleaned, nor the CPU unless
 * it is invalidated.
 */
class NonCoherentCacheTest {
  private static final int LINE_BYTES = 64;

  @RegisterExtension final Rig rig = new Rig();

  private final WriteBackHeap.CachedBlock block = new WriteBackHeap.CachedBlock(PAGE);
  private final MemorySegment ram = block.ram();
  private BufferHandle handle;

  @BeforeEach
  void allocate() {
    rig.engine
        .heaps()
        .add(
            new WriteBackHeap() {
              @Override
              public Block allocate(BlockRequest request) {
                return block;
              }
            });
    handle =
        rig.loneHandle(pages(1).domains(CoherencyDomain.RAM).permittedHeaps(HeapType.FRAMEBUFFER));
  }

  @Test
  void aScopeCarriesWritesToDevicesEvenIfItsActionThrows() {
    Mapping mapping = handle.map();
    mapping.segment().set(JAVA_BYTE, 0, (byte) 1);
    assertEquals(0, ram.get(JAVA_BYTE, 0));

    assertThrows(
        ArithmeticException.class,
        () ->
            mapping.access(
                CpuAccess.Direction.WRITE,
                bytes -> {
                  bytes.set(JAVA_BYTE, 0, (byte) 2);
                  throw new ArithmeticException();
                }));

    assertEquals(2, ram.get(JAVA_BYTE, 0));
  }

  @Test
  void aScopeShowsWhatADeviceWroteAndIsReadOnlyForReading() {
    Mapping mapping = handle.map();
    ram.set(JAVA_BYTE, 0, (byte) 3);
    assertEquals(0, mapping.segment().get(JAVA_BYTE, 0));
    var seen = new ArrayList<Object>();

    mapping.access(
        CpuAccess.Direction.READ,
        bytes -> seen.addAll(List.of(bytes.get(JAVA_BYTE, 0), bytes.isReadOnly())));

    assertEquals(List.of((byte) 3, true), seen);
    refusal(
        Status.ACCESS_DENIED,
        () -> handle.duplicate(Right.READ_ONLY).map().access(CpuAccess.Direction.WRITE, _ -> {}));
    mapping.close();
    refusal(Status.BAD_STATE, () -> mapping.access(CpuAccess.Direction.READ, _ -> {}));
  }

  @Test
  void aShortLivedMappingAndACopyNeedNoScope() {
    ram.set(JAVA_BYTE, 0, (byte) 3);
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment bytes = handle.map(arena);
      bytes.set(JAVA_BYTE, 1, bytes.get(JAVA_BYTE, 0));
    }
    ram.set(JAVA_BYTE, 2, (byte) 4);

    handle.write(3, MemorySegment.ofArray(new byte[] {5}));

    assertThat(ram.toArray(JAVA_BYTE)).startsWith(3, 3, 4, 5);
  }

  @Test
  void invalidatingOneRangeLosesNoWriteOutsideIt() {
    MemorySegment bytes = handle.map().segment();
    bytes.set(JAVA_BYTE, 1000, (byte) 1);
    ram.set(JAVA_BYTE, 0, (byte) 2);

    handle.apply(RangeOp.CACHE_INVALIDATE, 0, LINE_BYTES);

    assertEquals(
        List.of((byte) 2, (byte) 1), List.of(bytes.get(JAVA_BYTE, 0), bytes.get(JAVA_BYTE, 1000)));
  }

  @ParameterizedTest
  @EnumSource(names = {"CACHE_CLEAN", "CACHE_SYNC", "CACHE_CLEAN_INVALIDATE"})
  void cleaningCarriesWritesToDevices(RangeOp op) {
    handle.map().segment().set(JAVA_BYTE, 0, (byte) 1);

    handle.apply(op, 0, 1);

    assertEquals(1, ram.get(JAVA_BYTE, 0));
  }

  @ParameterizedTest
  @ValueSource(strings = {"map", "map for writing", "read", "write", "access", "zero"})
  void anotherClientsUseLosesNothingOfAnOpenMapping(String use) {
    MemorySegment written = handle.map().segment();
    written.set(JAVA_BYTE, 0, (byte) 16);
    BufferHandle reader = handle.duplicate(Right.READ_ONLY);
    MemorySegment oneByte = MemorySegment.ofArray(new byte[1]);

    switch (use) {
      case "map" -> assertEquals(16, reader.map().segment().get(JAVA_BYTE, 0));
      case "map for writing" -> assertEquals(16, handle.map().segment().get(JAVA_BYTE, 0));
      case "read" -> reader.read(0, oneByte);
      case "write" -> handle.write(1000, oneByte);
      case "access" -> reader.beginCpuAccess(CpuAccess.Direction.READ).close();
      default -> handle.apply(RangeOp.ZERO, 1000, 1);
    }

    assertEquals(16, written.get(JAVA_BYTE, 0));
  }

  @Test
  void aReaderThatUnmapsLosesNothingThatWasWrittenMeanwhile() {
    Mapping reading = handle.duplicate(Right.READ_ONLY).map();
    Mapping writing = handle.map();
    writing.segment().set(JAVA_BYTE, 0, (byte) 16);

    reading.close();
    writing.close();

    assertEquals(16, ram.get(JAVA_BYTE, 0));
  }
}
