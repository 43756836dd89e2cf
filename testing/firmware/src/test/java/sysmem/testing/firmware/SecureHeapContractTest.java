package sysmem.testing.firmware;

import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Nested;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.api.secure.SecureMem;
import sysmem.securemem.amlogic.AmlogicSecureMem;
import sysmem.tck.HeapContract;

class SecureHeapContractTest {
  /** Each start gets a new backend too, as after an update of both bundles. */
  private abstract static class OnChip extends HeapContract {
    final Chip chip;

    OnChip(boolean newFirmware) {
      chip = new Chip(newFirmware);
    }

    SecureMem newBackend() {
      return new AmlogicSecureMem(chip.soc, true, true);
    }

    @Override
    protected byte[] read(BlockRequest request, Block block) {
      try (var dma = chip.soc.startDma(Chip.rangeOf(block))) {
        return dma.read(0, (int) request.sizeBytes());
      }
    }

    @Override
    protected void write(BlockRequest request, Block block, byte[] bytes) {
      try (var dma = chip.soc.startDma(Chip.rangeOf(block))) {
        dma.write(0, bytes);
      }
    }

    @AfterEach
    void nothingWasViolated() {
      chip.close();
    }
  }

  @Nested
  class ProtectedPoolOnNewFirmware extends OnChip {
    ProtectedPoolOnNewFirmware() {
      super(true);
    }

    @Override
    protected Heap start() {
      return chip.pool(128, newBackend());
    }
  }

  @Nested
  class ProtectedPoolOnOldFirmware extends OnChip {
    ProtectedPoolOnOldFirmware() {
      super(false);
    }

    @Override
    protected Heap start() {
      return chip.pool(128, newBackend());
    }
  }

  @Nested
  class TeeHeapOnNewFirmware extends OnChip {
    TeeHeapOnNewFirmware() {
      super(true);
    }

    @Override
    protected Heap start() {
      return chip.tee(newBackend());
    }
  }

  @Nested
  class TeeHeapOnOldFirmware extends OnChip {
    TeeHeapOnOldFirmware() {
      super(false);
    }

    @Override
    protected Heap start() {
      return chip.tee(newBackend());
    }
  }
}
