package sysmem.testing.stress.limits;

import java.lang.foreign.MemorySegment;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import sysmem.api.CpuAccess;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.BackingFile;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;
import sysmem.support.memory.MemfdBlock;

/** A heap as one was written for release 1.0, which says when each of its methods is called. */
record VendorHeap(HeapType type, Consumer<String> onCall) implements Heap {
  @Override
  public HeapProperties properties() {
    return HeapProperties.builder("vendor", type).zeroing(HeapProperties.Zeroing.BY_HEAP).build();
  }

  @Override
  public Map<String, Long> statistics() {
    onCall.accept("statistics");
    return Map.of();
  }

  @Override
  public long footprintBytes(long sizeBytes) {
    onCall.accept("footprintBytes");
    return sizeBytes;
  }

  @Override
  public Block allocate(BlockRequest request) {
    var real = new MemfdBlock(request);
    return new Block() {
      @Override
      public long sizeBytes() {
        return real.sizeBytes();
      }

      @Override
      public Optional<MemorySegment> memory() {
        return real.memory();
      }

      @Override
      public Optional<BackingFile> file() {
        return real.file();
      }

      @Override
      public void beginCpuAccess(CpuAccess.Direction direction) {
        onCall.accept("beginCpuAccess");
      }

      @Override
      public void commit(long offsetBytes, long lengthBytes) {
        onCall.accept("commit");
      }

      @Override
      public void close() {
        real.close();
        onCall.accept("close");
      }
    };
  }
}
