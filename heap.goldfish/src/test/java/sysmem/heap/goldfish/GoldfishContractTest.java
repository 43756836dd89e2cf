package sysmem.heap.goldfish;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.lang.foreign.MemorySegment;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Nested;
import sysmem.api.goldfish.GoldfishHost;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.tck.HeapContract;

class GoldfishContractTest {
  private final InProcessHost host = new InProcessHost();

  @AfterEach
  void everyResourceWasDestroyedOnce() {
    assertEquals(0, host.liveCount());
  }

  @Nested
  class HostVisible extends HeapContract {
    @Override
    protected Heap start() {
      return GoldfishHeap.hostVisible(host);
    }
  }

  @Nested
  class DeviceLocal extends HeapContract {
    @Override
    protected Heap start() {
      return GoldfishHeap.deviceLocal(host);
    }

    @Override
    protected byte[] read(BlockRequest request, Block block) {
      byte[] bytes = new byte[(int) request.sizeBytes()];
      resourceOf(request).readBack(0, MemorySegment.ofArray(bytes));
      return bytes;
    }

    @Override
    protected void write(BlockRequest request, Block block, byte[] bytes) {
      resourceOf(request).upload(0, MemorySegment.ofArray(bytes));
    }

    private GoldfishHost.Resource resourceOf(BlockRequest request) {
      var table = new ResourceTable();
      if (table.find(request.bufferId()).isEmpty()) {
        assertTrue(
            table.attach(request.bufferId(), host.createDataBuffer(request.sizeBytes(), false)));
      }
      return table.find(request.bufferId()).orElseThrow();
    }
  }
}
