package sysmem.core.wiring;

import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import sysmem.api.Allocator;
import sysmem.api.BufferCollectionToken;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.descriptor.Descriptors;
import sysmem.api.peer.Peer;
import sysmem.api.peer.Peers;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.client.DebugInfo;
import sysmem.core.runtime.client.Owned;
import sysmem.core.view.descriptor.TokenDescriptors;

/**
 * The processes that one bundle has admitted. They stop when it closes the bridge or stops itself.
 */
final class PeerBridge implements Peers.Bridge {
  private final class Admitted implements Peer {
    private final Client client;
    private final ClientServices services;

    Admitted(Client client) {
      this.client = client;
      services = engine.servicesFor(client);
    }

    @Override
    public Allocator allocator() {
      return services.allocator();
    }

    @Override
    public Descriptors descriptors() {
      return services.descriptors();
    }

    @Override
    public Optional<BufferCollectionToken> tokenOf(int descriptorNumber) {
      return tokens.find(descriptorNumber);
    }

    @Override
    public Runnable chargeDescriptors(int count) {
      if (count < 0) {
        throw new SysmemException(
            Status.INVALID_ARGS, "the count is " + count + ", but cannot be negative");
      }
      client.descriptors().take(count);
      var owed = new AtomicInteger(count);
      return () -> client.descriptors().giveBack(owed.getAndSet(0));
    }

    @Override
    public void close() {
      if (peers.remove(this)) {
        client.stop();
      }
    }
  }

  private final Engine engine;
  private final TokenDescriptors tokens;
  private final Set<Peer> peers = ConcurrentHashMap.newKeySet();
  private final Owned<Set<Peer>> open;

  PeerBridge(Engine engine, Client bundle, TokenDescriptors tokens) {
    engine.heaps().policy().clients().requireBridge(bundle);
    this.engine = engine;
    this.tokens = tokens;
    engine.heaps().countBridges(1);
    open =
        new Owned<>(
            peers,
            admitted -> {
              admitted.forEach(Peer::close);
              engine.heaps().countBridges(-1);
            },
            bundle);
  }

  @Override
  public Peer admit(long uid, long pid, String name) {
    var peer = new Admitted(engine.newPeer(uid, DebugInfo.of(name, pid)));
    peer.allocator().setDebugClientInfo(name, pid);
    peers.add(peer);
    if (!open.isOpen()) {
      peer.close();
      throw new SysmemException(Status.BAD_STATE, "this bridge is closed");
    }
    return peer;
  }

  @Override
  public void close() {
    open.close();
  }
}
