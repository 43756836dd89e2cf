package sysmem.core.view.descriptor;

import java.io.IOException;
import java.lang.ref.Cleaner;
import java.lang.ref.Reference;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferHandle;
import sysmem.api.BufferInfo;
import sysmem.api.OpenDescriptor;
import sysmem.api.descriptor.DescriptorListener;
import sysmem.api.descriptor.DescriptorSocket;
import sysmem.api.descriptor.Descriptors;
import sysmem.core.memory.handle.HandleIssuer;
import sysmem.core.memory.handle.OwnedDescriptor;
import sysmem.core.memory.heaps.HeapRegistry;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.client.Owned;
import sysmem.core.runtime.journal.Origin;
import sysmem.core.tree.facade.ClientAllocator;
import sysmem.core.view.report.Inventory;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.UnixSocket;
import sysmem.support.text.Printable;

/** Imports, tokens and sockets, for one client. */
public final class ClientDescriptors implements Descriptors {
  private static final Logger LOG = LoggerFactory.getLogger(ClientDescriptors.class);

  private final Client client;
  private final HandleIssuer issuer;
  private final HeapRegistry heaps;
  private final Inventory inventory;
  private final ClientAllocator allocator;
  private final TokenDescriptors tokens;
  private final Importer importer;

  /** Makes things that the client owns. */
  public ClientDescriptors(
      Client client,
      HandleIssuer issuer,
      HeapRegistry heaps,
      Inventory inventory,
      ClientAllocator allocator,
      TokenDescriptors tokens) {
    this.allocator = allocator;
    this.tokens = tokens;
    this.inventory = inventory;
    this.client = client;
    this.issuer = issuer;
    this.heaps = heaps;
    importer = new Importer(client, issuer, heaps, inventory);
  }

  @Override
  public BufferHandle importBuffer(int descriptorNumber) {
    return importer.importBuffer(descriptorNumber, true);
  }

  @Override
  public BufferHandle importInaccessible(int descriptorNumber) {
    return importer.importBuffer(descriptorNumber, false);
  }

  @Override
  public BufferInfo lookUp(int descriptorNumber) {
    return heaps.exportIndex().find(descriptorNumber);
  }

  @Override
  public OpenDescriptor exportToken(BufferCollectionToken token) {
    inventory.requireRunning();
    return tokens.export(token, allocator.controlOf(token), client);
  }

  @Override
  public BufferCollectionToken importToken(int descriptorNumber) {
    return tokens.reclaim(descriptorNumber, client);
  }

  @Override
  public DescriptorSocket connect(Path socket) {
    inventory.requireRunning();
    return new Connection(() -> UnixSocket.connect(socket));
  }

  @Override
  public DescriptorListener listen(Path socket) {
    inventory.requireRunning();
    return new Listener(socket);
  }

  /**
   * A socket as its client holds it: charged to that client, and closed if it stops or drops it.
   */
  private abstract class OwnedSocket implements AutoCloseable {
    private final Owned<UnixSocket> socket;
    private final Cleaner.Cleanable watch;

    OwnedSocket(Supplier<UnixSocket> open, Consumer<UnixSocket> closer) {
      socket = own(open, closer);
      watch = watch(this, socket);
    }

    final <T> T use(Function<UnixSocket, T> operation) {
      try {
        return operation.apply(socket.get());
      } finally {
        Reference.reachabilityFence(this);
      }
    }

    @Override
    public final void close() {
      socket.close();
      watch.clean();
    }
  }

  private Owned<UnixSocket> own(Supplier<UnixSocket> open, Consumer<UnixSocket> closer) {
    return new Owned<>(
        client.descriptors().takeFor(open),
        socket -> {
          client.descriptors().giveBack(1);
          closer.accept(socket);
        },
        client);
  }

  private Cleaner.Cleanable watch(OwnedSocket front, Owned<UnixSocket> socket) {
    Origin origin = issuer.origin();
    return issuer
        .leakDetector()
        .watch(
            front,
            socket::isOpen,
            () -> {
              issuer.journal().dropped(client, "socket", origin);
              socket.close();
            });
  }

  private final class Listener extends OwnedSocket implements DescriptorListener {
    Listener(Path file) {
      super(() -> UnixSocket.listen(file), listening -> closeAndDelete(listening, file));
    }

    @Override
    public DescriptorSocket accept(Duration timeout) {
      return new Connection(() -> use(listening -> listening.accept(timeout)));
    }
  }

  private static void closeAndDelete(UnixSocket listening, Path file) {
    listening.close();
    try {
      Files.deleteIfExists(file);
    } catch (IOException e) {
      LOG.warn("The socket file stays: {}", Printable.escape(e.toString()));
    }
  }

  private final class Connection extends OwnedSocket implements DescriptorSocket {
    Connection(Supplier<UnixSocket> open) {
      super(open, UnixSocket::close);
    }

    @Override
    public void send(OpenDescriptor descriptor, Duration timeout) {
      // A copy, since the number could be closed and reused for another file during a long wait.
      try (Descriptor copy = Descriptor.duplicate(descriptor.number())) {
        var _ =
            use(
                socket -> {
                  socket.send(copy.number(), timeout);
                  return socket;
                });
      } finally {
        Reference.reachabilityFence(descriptor);
      }
    }

    @Override
    public OpenDescriptor receive(Duration timeout) {
      return new OwnedDescriptor(
          client.descriptors().takeFor(() -> use(socket -> socket.receive(timeout))),
          "descriptor",
          () -> {},
          client,
          issuer);
    }
  }
}
