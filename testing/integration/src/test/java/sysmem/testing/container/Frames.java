package sysmem.testing.container;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static org.junit.Assert.assertEquals;
import static sysmem.api.constraints.Usage.VIDEO_HW_DECODER;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.function.BiConsumer;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.MemoryConstraints;

/** Buffers that a test holds, each marked at both ends with its own id. */
record Frames(Buffers buffers) implements AutoCloseable {
  static final long MIB = 1 << 20;

  static MemoryConstraints.Builder contiguous(long sizeBytes) {
    return MemoryConstraints.builder().minSizeBytes(sizeBytes).contiguousRequired(true);
  }

  static MemoryConstraints.Builder from(HeapType heap, long sizeBytes) {
    return MemoryConstraints.builder()
        .minSizeBytes(sizeBytes)
        .permittedHeaps(heap)
        .domains(CoherencyDomain.values());
  }

  static Buffers allocate(Allocator allocator, int count, MemoryConstraints.Builder memory)
      throws InterruptedException {
    try (BufferCollection collection = allocator.allocateNonSharedCollection()) {
      collection.setConstraints(
          Constraints.builder(VIDEO_HW_DECODER).camping(count).memory(memory.build()).build());
      return collection.awaitBuffers(Stage.PATIENCE);
    }
  }

  /** Allocates, checks that the buffers start zeroed, and marks them. */
  static Frames marked(Allocator allocator, int count, MemoryConstraints.Builder memory)
      throws InterruptedException {
    var frames = new Frames(allocate(allocator, count, memory));
    frames.atBothEnds(
        (handle, word) -> {
          assertEquals(0, word.get(JAVA_LONG, 0));
          word.set(JAVA_LONG, 0, handle.id());
        });
    return frames;
  }

  void assertIntact() {
    atBothEnds((handle, word) -> assertEquals(handle.id(), word.get(JAVA_LONG, 0)));
  }

  private void atBothEnds(BiConsumer<BufferHandle, MemorySegment> action) {
    try (Arena arena = Arena.ofConfined()) {
      for (BufferHandle handle : buffers.handles()) {
        MemorySegment bytes = handle.map(arena);
        action.accept(handle, bytes);
        action.accept(handle, bytes.asSlice(bytes.byteSize() - Long.BYTES));
      }
    }
  }

  @Override
  public void close() {
    buffers.close();
  }
}
