package sysmem.examples.quickstart;

import java.time.Duration;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.CpuAccess;
import sysmem.api.Mapping;
import sysmem.api.OpenDescriptor;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.descriptor.Descriptors;

/** Writes to a buffer, exports it as a file descriptor, and reads it back through an import. */
public final class BufferTour {
  private BufferTour() {}

  /** Returns what the import reads. */
  public static String run(Allocator allocator, Descriptors descriptors)
      throws InterruptedException {
    try (BufferCollection collection = allocator.allocateNonSharedCollection()) {
      collection.setConstraints(
          Constraints.builder(Usage.CPU_WRITE)
              .camping(1)
              .memory(MemoryConstraints.builder().minSizeBytes(4096).build())
              .build());
      try (Buffers buffers = collection.awaitBuffers(Duration.ofSeconds(5));
          Mapping ours = buffers.handles().getFirst().map();
          OpenDescriptor exported = buffers.handles().getFirst().export();
          BufferHandle imported = descriptors.importBuffer(exported.number());
          Mapping theirs = imported.map()) {
        ours.access(CpuAccess.Direction.WRITE, bytes -> bytes.setString(0, "the same bytes"));
        return theirs.segment().getString(0);
      }
    }
  }
}
