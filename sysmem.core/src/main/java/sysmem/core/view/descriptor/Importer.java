package sysmem.core.view.descriptor;

import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.BufferHandle;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.core.memory.allocation.AllocationRequest;
import sysmem.core.memory.allocation.Buffer;
import sysmem.core.memory.allocation.Window;
import sysmem.core.memory.handle.Handle;
import sysmem.core.memory.handle.HandleIssuer;
import sysmem.core.memory.handle.Rights;
import sysmem.core.memory.heaps.CheckedBlock;
import sysmem.core.memory.heaps.HeapRegistry;
import sysmem.core.runtime.client.Client;
import sysmem.core.view.report.Inventory;
import sysmem.support.linux.PrivateFile;
import sysmem.support.linux.SharedFiles;
import sysmem.support.memory.ImportedBlock;
import sysmem.support.text.Printable;

/** Makes buffers of the descriptors that one client brings. */
record Importer(Client client, HandleIssuer issuer, HeapRegistry heaps, Inventory inventory) {
  private static final Logger LOG = LoggerFactory.getLogger(Importer.class);

  /**
   * Exporters that let protected memory be mapped, and then fault. Others may too, so callers can
   * say so themselves.
   */
  private static final Pattern SECURE_EXPORTER =
      Pattern.compile("secure|protected|secmem|dmabuf_manage");

  BufferHandle importBuffer(int descriptorNumber, boolean mayMap) {
    inventory.requireRunning();
    // Examined through our own copy, which the caller cannot close or replace meanwhile.
    PrivateFile file =
        client.descriptors().takeFor(() -> PrivateFile.copyForImport(descriptorNumber));
    SharedFiles.Foreign foreign;
    Block block;
    try {
      issuer.descriptorOwners().requireNotAnothers(descriptorNumber, client);
      foreign = SharedFiles.examine(file.descriptor());
      block =
          client.mappings().takeFor(() -> open(file, foreign, mayMap && !isSecure(file, foreign)));
    } catch (RuntimeException e) {
      client.descriptors().giveBack(1);
      file.close();
      throw e;
    }
    CoherencyDomain domain =
        block.memory().isEmpty()
            ? CoherencyDomain.INACCESSIBLE
            : foreign.isDmaBuf() ? CoherencyDomain.RAM : CoherencyDomain.CPU;
    BlockRequest request =
        BlockRequest.builder(AllocationRequest.newBufferIds(1), block.sizeBytes(), domain)
            .name("imported:" + descriptorNumber)
            .owner(client.name())
            .build();
    CheckedBlock lease = CheckedBlock.take(heaps.imports(), request, block, Runnable::run);
    lease.expectOtherWriters();
    Buffer buffer =
        inventory.addImport(
            client,
            onFreed ->
                new Buffer(
                    lease,
                    null,
                    false,
                    heaps,
                    () -> {},
                    () -> {
                      client.descriptors().giveBack(1);
                      client.mappings().giveBack(1);
                      onFreed.run();
                    }));
    try {
      return new Handle(
          Window.whole(buffer), foreign.writable() ? Rights.ALL : Rights.READ_ONLY, client, issuer);
    } finally {
      buffer.release();
    }
  }

  private boolean isSecure(PrivateFile file, SharedFiles.Foreign foreign) {
    return foreign.isDmaBuf()
        && (SECURE_EXPORTER.matcher(foreign.exporter()).find()
            || heaps.exportIndex().isSecure(file.descriptor().number()));
  }

  private static Block open(PrivateFile file, SharedFiles.Foreign foreign, boolean mapped) {
    try {
      return new ImportedBlock(file, foreign, mapped);
    } catch (SysmemException e) {
      if (!foreign.isDmaBuf() || e.status() == Status.NO_MEMORY) {
        throw e;
      }
      LOG.info(
          "A dma-buf of {} is imported as inaccessible: {}",
          Printable.escape(foreign.exporter()),
          e.getMessage());
      return new ImportedBlock(file, foreign, false);
    }
  }
}
