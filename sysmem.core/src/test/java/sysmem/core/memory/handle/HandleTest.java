package sysmem.core.memory.handle;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.api.constraints.Usage.VIDEO_HW_DECODER;
import static sysmem.core.fixture.Given.PAGE;
import static sysmem.core.fixture.Given.buffersOf;
import static sysmem.core.fixture.Given.reader;
import static sysmem.core.fixture.Given.refusal;
import static sysmem.core.fixture.Given.writer;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.channels.Pipe;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.FutureTask;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferHandle;
import sysmem.api.BufferInfo;
import sysmem.api.Buffers;
import sysmem.api.CpuAccess;
import sysmem.api.Mapping;
import sysmem.api.OpenDescriptor;
import sysmem.api.Pin;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.core.fixture.Rig;
import sysmem.support.linux.Descriptor;

class HandleTest {
  @RegisterExtension final Rig rig = new Rig();

  /** Returns the only reference to a new buffer. */
  private BufferHandle loneHandle() {
    try (BufferCollection collection = rig.alone(writer(1))) {
      return buffersOf(collection).handles().getFirst();
    }
  }

  private boolean isFreed() {
    return rig.heap.liveCount.get() == 0;
  }

  @Test
  void participantsSeeTheSameBytesWhichStartZeroed() {
    BufferCollectionToken root = rig.root();
    BufferCollection reader = rig.join(root.duplicate(), "reader", reader(1));
    BufferCollection writer = rig.join(root, "writer", writer(1));
    try (Arena arena = Arena.ofConfined();
        Mapping read = buffersOf(reader).handles().getLast().map()) {
      assertThat(read.segment().toArray(JAVA_BYTE)).containsOnly(0);

      buffersOf(writer).handles().getLast().map(arena).fill((byte) 7);

      assertThat(read.segment().toArray(JAVA_BYTE)).containsOnly(7);
      assertThat(buffersOf(reader).handles().getFirst().map(arena).toArray(JAVA_BYTE))
          .containsOnly(0);
    }
  }

  @Test
  void aMappingIsBoundedByTheBuffersPages() {
    BufferHandle handle =
        buffersOf(
                rig.alone(
                    writer(1).memory(MemoryConstraints.builder().minSizeBytes(PAGE + 1).build())))
            .handles()
            .getFirst();
    try (Mapping mapping = handle.map()) {
      assertEquals(2 * PAGE, handle.sizeBytes());
      assertEquals(2 * PAGE, mapping.segment().byteSize());
      assertThrows(
          IndexOutOfBoundsException.class, () -> mapping.segment().get(JAVA_BYTE, 2 * PAGE));
    }
  }

  @Test
  void bothKindsOfMappingAreReadOnlyWithoutTheWriteRight() {
    BufferHandle handle = loneHandle().duplicate(Right.READ_ONLY);
    try (Arena arena = Arena.ofConfined();
        Mapping mapping = handle.map()) {
      assertThrows(IllegalArgumentException.class, () -> mapping.segment().fill((byte) 1));
      assertThrows(IllegalArgumentException.class, () -> handle.map(arena).fill((byte) 1));
      refusal(Status.ACCESS_DENIED, () -> handle.beginCpuAccess(CpuAccess.Direction.WRITE));
      assertEquals(Right.READ_ONLY, handle.duplicate(Right.ALL).rights());
    }
  }

  @Test
  void eachOperationNeedsItsRight() {
    BufferHandle handle = loneHandle();
    Function<Right, BufferHandle> without =
        right -> handle.duplicate(EnumSet.complementOf(EnumSet.of(right)));

    assertThat(refusal(Status.ACCESS_DENIED, without.apply(Right.MAP)::map))
        .hasMessageContaining("needs the right MAP");
    refusal(Status.ACCESS_DENIED, without.apply(Right.MAP)::pin);
    refusal(Status.ACCESS_DENIED, without.apply(Right.READ)::map);
    refusal(Status.ACCESS_DENIED, () -> without.apply(Right.DUPLICATE).duplicate(Right.ALL));
    refusal(Status.ACCESS_DENIED, () -> rig.allocator.adopt(without.apply(Right.TRANSFER)));
  }

  @Test
  void anInaccessibleBufferCannotBeMapped() {
    BufferCollection collection =
        rig.alone(
            Constraints.builder(VIDEO_HW_DECODER)
                .camping(1)
                .memory(
                    MemoryConstraints.builder()
                        .minSizeBytes(1)
                        .domains(CoherencyDomain.INACCESSIBLE)
                        .build()));
    try (collection;
        Buffers buffers = buffersOf(collection)) {
      BufferHandle handle = buffers.handles().getFirst();

      assertThat(refusal(Status.NOT_SUPPORTED, handle::map)).hasMessageContaining("INACCESSIBLE");
      refusal(Status.NOT_SUPPORTED, () -> handle.map(Arena.global()));
      refusal(Status.NOT_SUPPORTED, () -> handle.beginCpuAccess(CpuAccess.Direction.READ));
    }
    assertTrue(isFreed());
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2, 3, 4})
  void memoryGoesOnlyWithTheLastReferenceOfAnyKind(int last) throws Exception {
    BufferCollection collection = rig.alone(writer(1));
    BufferHandle handle = buffersOf(collection).handles().getFirst();
    Arena arena = Arena.ofConfined();
    handle.map(arena);
    var references =
        new ArrayList<AutoCloseable>(
            List.of(collection, handle, handle.map(), arena, handle.pin()));
    AutoCloseable survivor = references.remove(last);

    for (AutoCloseable reference : references) {
      reference.close();
    }
    assertFalse(isFreed());
    survivor.close();

    assertTrue(isFreed());
  }

  @Test
  void closingTwiceReleasesOnce() {
    BufferHandle handle = loneHandle();
    BufferHandle copy = handle.duplicate(Right.ALL);
    Mapping mapping = copy.map();
    Pin pin = copy.pin();

    for (int i = 0; i < 2; i++) {
      mapping.close();
      pin.close();
      copy.close();
    }

    assertFalse(isFreed());
    assertThrows(IllegalStateException.class, () -> mapping.segment().get(JAVA_BYTE, 0));
    refusal(Status.BAD_STATE, copy::map);
    handle.close();
    assertTrue(isFreed());
  }

  @Test
  void mappingIntoAClosedArenaLeaksNothing() {
    Arena arena = Arena.ofConfined();
    arena.close();

    try (BufferHandle handle = loneHandle()) {
      assertThrows(IllegalStateException.class, () -> handle.map(arena));
    }

    assertTrue(isFreed());
  }

  @Test
  void aMappingInTheCallersArenaAndAPinOutliveTheirOwnerAndAreReported() {
    BufferHandle handle = loneHandle();
    Pin pin = handle.pin();
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment bytes = handle.map(arena);

      rig.client.stop();

      bytes.fill((byte) 1);
      assertThat(rig.warnings())
          .hasSize(2)
          .allMatch(line -> line.contains("bundle app [7] has stopped"))
          .anyMatch(line -> line.contains("still mapped"))
          .anyMatch(line -> line.contains("still pinned"));
    }
    assertFalse(isFreed());
    pin.close();
    assertTrue(isFreed());
  }

  @Test
  void aMappingThatAChannelIsUsingCannotBeClosedOrRevoked() throws Exception {
    BufferHandle handle =
        buffersOf(
                rig.alone(
                    writer(1).memory(MemoryConstraints.builder().minSizeBytes(4 << 20).build())))
            .handles()
            .getFirst();
    Mapping mapping = handle.map();
    var pipe = Pipe.open();
    var write = new FutureTask<>(() -> pipe.sink().write(mapping.segment().asByteBuffer()));
    Thread.ofPlatform().start(write);
    pipe.source().read(ByteBuffer.allocate(1));

    refusal(Status.BAD_STATE, mapping::close);
    rig.client.stop();

    assertThat(rig.warnings()).singleElement().asString().contains("the memory is kept");
    assertFalse(isFreed());
    for (int left = (4 << 20) - 1; left > 0; ) {
      left -= pipe.source().read(ByteBuffer.allocate(1 << 16));
    }
    write.get();
    mapping.close();
    assertTrue(isFreed());
    pipe.sink().close();
    pipe.source().close();
  }

  @Test
  void anAdoptedHandleOutlivesItsFormerOwner() {
    var adopter = rig.engine.newClient("adopter", 8);
    Buffers buffers = buffersOf(rig.alone(writer(1)));
    BufferHandle handle = buffers.handles().getFirst();

    rig.engine.servicesFor(adopter).allocator().adopt(handle);
    buffers.close();
    rig.client.stop();

    handle.map().close();
    assertFalse(isFreed());
    adopter.stop();
    assertTrue(isFreed());
  }

  @Test
  void aHandleOfAnotherAllocatorCannotBeAdopted() {
    refusal(Status.INVALID_ARGS, () -> new Rig().allocator.adopt(loneHandle()));
  }

  @Test
  void aHandleDroppedUnclosedIsReportedAndFreed() throws Exception {
    CompletionStage<Void> released;
    try (BufferCollection collection = rig.alone(writer(1))) {
      released = collection.whenReleased(0);
      assertEquals(1, buffersOf(collection).handles().size());
    }

    Rig.collectUntil(released);

    assertThat(rig.warnings()).anyMatch(line -> line.contains("bundle app [7] dropped a handle"));
  }

  @Test
  void idsAreSharedByHandlesToOneBufferAndNeverReused() {
    var ids = new HashSet<Long>();
    for (int i = 0; i < 50; i++) {
      try (BufferHandle handle = loneHandle();
          BufferHandle copy = handle.duplicate(Right.ALL)) {
        assertEquals(handle.id(), copy.id());
        assertTrue(ids.add(handle.id()));
      }
    }
  }

  @Test
  void mappingAndEachScopeAreBracketedByCacheMaintenance() {
    try (BufferHandle handle = loneHandle();
        var _ = handle.map()) {
      CpuAccess access = handle.beginCpuAccess(CpuAccess.Direction.READ);
      access.close();
      access.close();
    }

    // Each end of the read is preceded by a clean, for the open mapping.
    assertThat(rig.heap.syncs)
        .containsExactly(
            "begin READ_WRITE",
            "begin WRITE",
            "end WRITE",
            "begin READ",
            "begin WRITE",
            "end WRITE",
            "end READ",
            "end READ_WRITE");
  }

  @Test
  void aHandleOrItsDescriptorTellsWhichBufferItIsOf() {
    Buffers buffers = rig.keep(buffersOf(rig.alone(writer(3))));
    BufferHandle handle = buffers.handles().get(2);
    try (OpenDescriptor exported = handle.export();
        Descriptor other = Descriptor.memfd("other", 1)) {
      BufferInfo info = rig.allocator.lookUp(handle);

      assertEquals(
          List.of(buffers.collectionId(), 2, buffers.settings()),
          List.of(info.collectionId(), info.bufferIndex(), info.settings()));
      assertEquals(info, rig.services.descriptors().lookUp(exported.number()));
      refusal(Status.NOT_FOUND, () -> rig.services.descriptors().lookUp(other.number()));
    }
  }

  @Test
  void mappingsOfAWholeDeliveryEndTogetherAndThenFreeTheirBuffers() {
    List<Mapping> mappings;
    try (BufferCollection collection = rig.alone(writer(3));
        Buffers buffers = buffersOf(collection)) {
      buffers.handles().get(2).write(0, MemorySegment.ofArray(new byte[] {7}));
      mappings = buffers.mapAll();
    }
    assertEquals(7, mappings.get(2).segment().get(JAVA_BYTE, 0));

    mappings.getFirst().close();

    assertThrows(IllegalStateException.class, () -> mappings.get(2).segment().get(JAVA_BYTE, 0));
    assertEquals(0, rig.heap.liveCount.get());
  }
}
