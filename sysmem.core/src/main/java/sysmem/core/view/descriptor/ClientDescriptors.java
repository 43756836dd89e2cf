package sysmem.core.view.descriptor;

import java.io.IOException;
import java.lang.ref.Reference;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.BufferHandle;
import sysmem.api.OpenDescriptor;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.descriptor.DescriptorListener;
import sysmem.api.descriptor.DescriptorSocket;
import sysmem.api.descriptor.Descriptors;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.core.memory.allocation.AllocationRequest;
import sysmem.core.memory.allocation.Buffer;
import sysmem.core.memory.allocation.Window;
import sysmem.core.memory.handle.Handle;
import sysmem.core.memory.handle.HandleIssuer;
import sysmem.core.memory.handle.OwnedDescriptor;
import sysmem.core.memory.handle.Rights;
import sysmem.core.memory.heaps.CheckedBlock;
import sysmem.core.memory.heaps.HeapRegistry;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.client.Owned;
import sysmem.core.view.report.Inventory;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.SharedFiles;
import sysmem.support.linux.UnixSocket;
import sysmem.support.memory.ImportedBlock;
import sysmem.support.text.Printable;

/** Imports and sockets, for one client. */
public final class ClientDescriptors implements Descriptors {
  private static final Logger LOG = LoggerFactory.getLogger(ClientDescriptors.class);

  /**
   * The heaps that vendors and Linux protect have such names. Some let themselves be mapped, and
   * then fault.
   */
  private static final Pattern SECURE_EXPORTER = Pattern.compile("secure|protected|secmem");

  private final Client client;
  private final HandleIssuer issuer;
  private final HeapRegistry heaps;
  private final Inventory inventory;

  /** Makes things that the client owns. */
  public ClientDescriptors(
      Client client, HandleIssuer issuer, HeapRegistry heaps, Inventory inventory) {
    this.inventory = inventory;
    this.client = client;
    this.issuer = issuer;
    this.heaps = heaps;
  }

  @Override
  public BufferHandle importBuffer(int descriptorNumber) {
    // Examined through our own copy, which the caller cannot close or replace meanwhile.
    Descriptor file = Descriptor.duplicate(descriptorNumber);
    SharedFiles.Foreign foreign;
    boolean secure;
    Block block;
    try {
      foreign = SharedFiles.examine(file);
      secure =
          foreign.isDmaBuf()
              && (SECURE_EXPORTER.matcher(foreign.exporter()).find()
                  || issuer.isSecureExport(file));
      block = new ImportedBlock(file, foreign, !secure);
    } catch (RuntimeException e) {
      file.close();
      throw e;
    }
    long id = AllocationRequest.newBufferIds(1);
    CoherencyDomain domain =
        secure
            ? CoherencyDomain.INACCESSIBLE
            : foreign.isDmaBuf() ? CoherencyDomain.RAM : CoherencyDomain.CPU;
    BlockRequest request =
        BlockRequest.builder(id, block.sizeBytes(), domain)
            .name("imported:" + descriptorNumber)
            .owner(client.name())
            .build();
    CheckedBlock lease = CheckedBlock.take(heaps.imports(), request, block);
    Buffer buffer =
        inventory.addImport(client, onFreed -> new Buffer(lease, false, heaps, onFreed));
    try {
      return new Handle(
          Window.whole(buffer), foreign.writable() ? Rights.ALL : Rights.READ_ONLY, client, issuer);
    } finally {
      buffer.release();
    }
  }

  @Override
  public DescriptorSocket connect(Path socket) {
    return new Connection(UnixSocket.connect(socket));
  }

  @Override
  public DescriptorListener listen(Path socket) {
    var listener =
        new Owned<>(
            UnixSocket.listen(socket), listening -> closeAndDelete(listening, socket), client);
    return new DescriptorListener() {
      @Override
      public DescriptorSocket accept(Duration timeout) {
        return new Connection(listener.get().accept(timeout));
      }

      @Override
      public void close() {
        listener.close();
      }
    };
  }

  private static void closeAndDelete(UnixSocket listening, Path file) {
    listening.close();
    try {
      Files.deleteIfExists(file);
    } catch (IOException e) {
      LOG.warn("The socket file stays: {}", Printable.escape(e.toString()));
    }
  }

  private final class Connection implements DescriptorSocket {
    private final Owned<UnixSocket> socket;

    Connection(UnixSocket connected) {
      socket = new Owned<>(connected, UnixSocket::close, client);
    }

    @Override
    public void send(OpenDescriptor descriptor, Duration timeout) {
      // A copy, since the number could be closed and reused for another file during a long wait.
      try (Descriptor copy = Descriptor.duplicate(descriptor.number())) {
        socket.get().send(copy.number(), timeout);
      } finally {
        Reference.reachabilityFence(descriptor);
      }
    }

    @Override
    public OpenDescriptor receive(Duration timeout) {
      return new OwnedDescriptor(
          socket.get().receive(timeout), "descriptor", () -> {}, client, issuer);
    }

    @Override
    public void close() {
      socket.close();
    }
  }
}
