package sysmem.testing.kernel;

import java.lang.foreign.MemorySegment;
import org.junit.jupiter.api.AfterEach;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleException;
import sysmem.api.BufferHandle;
import sysmem.api.descriptor.Descriptors;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.api.tee.TeeParameter;
import sysmem.api.tee.TrustedSession;
import sysmem.support.linux.Descriptor;
import sysmem.tck.HeapContract;

/** The TCK on the protected heap, with a trusted app as its device. */
class ProtectedHeapContract extends HeapContract {
  private final Bundle bundle = Guest.bundle("heap.optee");

  /** Imports a copy of a block's descriptor, as the heap's own is refused. */
  static BufferHandle importBlock(Block block) {
    try (Descriptor copy = Descriptor.duplicate(block.file().orElseThrow().descriptor())) {
      return Guest.service(Descriptors.class).importBuffer(copy.number());
    }
  }

  @Override
  protected Heap start() throws Exception {
    bundle.start();
    return Guest.heap(TestApps.POOL);
  }

  @Override
  protected void stop(Heap heap) throws BundleException {
    bundle.stop();
  }

  private final TrustedSession device = TestApps.openDevice();

  @AfterEach
  void leaveItRunning() throws BundleException {
    device.close();
    bundle.start();
  }

  @Override
  protected byte[] read(BlockRequest request, Block block) {
    byte[] bytes = new byte[(int) request.sizeBytes()];
    try (BufferHandle buffer = importBlock(block)) {
      device
          .invoke(
              TestApps.COPY,
              TeeParameter.buffer(TeeParameter.Direction.INPUT, buffer),
              new TeeParameter.Bytes(TeeParameter.Direction.OUTPUT, MemorySegment.ofArray(bytes)))
          .orThrow();
    }
    return bytes;
  }

  @Override
  protected void write(BlockRequest request, Block block, byte[] bytes) {
    try (BufferHandle buffer = importBlock(block)) {
      device
          .invoke(
              TestApps.COPY,
              new TeeParameter.Bytes(TeeParameter.Direction.INPUT, MemorySegment.ofArray(bytes)),
              TeeParameter.buffer(TeeParameter.Direction.OUTPUT, buffer))
          .orThrow();
    }
  }
}
