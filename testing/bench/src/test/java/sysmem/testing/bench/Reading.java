package sysmem.testing.bench;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.List;
import sysmem.api.BufferCollection;
import sysmem.api.Buffers;
import sysmem.api.constraints.Constraints;

/** Adds up every word of a 1080p frame. */
final class Reading {
  static long sink;

  private Reading() {}

  static Work of(MemorySegment frame) {
    frame.fill((byte) 1);
    return () -> sink += sum(frame);
  }

  /** Returns the first of some buffers, mapped in a confined arena that stays open. */
  static MemorySegment mapped(List<Constraints> participants) {
    BufferCollection collection = Board.ALLOCATOR.allocateNonSharedCollection();
    try (collection) {
      collection.setConstraints(participants.getFirst());
      try (Buffers buffers = Pipeline.await(collection)) {
        return buffers.handles().getFirst().map(Arena.ofConfined());
      }
    }
  }

  private static long sum(MemorySegment frame) {
    long sum = 0;
    for (long offset = 0; offset < frame.byteSize(); offset += Long.BYTES) {
      sum += frame.get(JAVA_LONG, offset);
    }
    return sum;
  }
}
