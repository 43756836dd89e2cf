package sysmem.core.tree.facade;

import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferHandle;
import sysmem.api.BufferInfo;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.core.memory.handle.HandleIssuer;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.client.DebugInfo;
import sysmem.core.runtime.time.LeakDetector;
import sysmem.core.tree.NodeControl;

/** The allocator as one client sees it. */
public final class ClientAllocator implements Allocator {
  private final Supplier<NodeControl> beginCollection;
  private final Client client;
  private final HandleIssuer issuer;
  private final LeakDetector leakDetector;
  private volatile @Nullable DebugInfo debugInfo;

  /** Takes what begins a collection for this client. */
  public ClientAllocator(
      Supplier<NodeControl> beginCollection, Client client, HandleIssuer issuer) {
    this.beginCollection = beginCollection;
    this.client = client;
    this.issuer = issuer;
    leakDetector = issuer.leakDetector();
  }

  @Override
  public BufferCollectionToken allocateSharedCollection() {
    return new TokenFacade(beginCollection.get(), leakDetector);
  }

  @Override
  public BufferCollection allocateNonSharedCollection() {
    return new CollectionFacade(beginCollection.get().bind(client, debugInfo), leakDetector);
  }

  @Override
  public BufferCollection bind(BufferCollectionToken token) {
    TokenFacade ours = ours(token);
    var collection =
        new CollectionFacade(ours.call(node -> node.bind(client, debugInfo)), leakDetector);
    ours.unwatch();
    return collection;
  }

  @Override
  public boolean isValid(BufferCollectionToken token) {
    return token instanceof TokenFacade facade
        && facade.leakDetector.equals(leakDetector)
        && facade.call(NodeControl::isOpen);
  }

  @Override
  public void adopt(BufferCollectionToken token) {
    ours(token).run(node -> node.adopt(client));
  }

  @Override
  public void adopt(BufferHandle handle) {
    issuer.recognise(handle).transferTo(client);
  }

  @Override
  public void setDebugClientInfo(String name, long id) {
    debugInfo = DebugInfo.of(name, id);
  }

  @Override
  public BufferInfo lookUp(BufferHandle handle) {
    return issuer.recognise(handle).buffer().info();
  }

  /** Returns the operations of one of our tokens, or throws {@code INVALID_ARGS}. */
  public NodeControl controlOf(BufferCollectionToken token) {
    return ours(token).call(node -> node);
  }

  private TokenFacade ours(BufferCollectionToken token) {
    if (token instanceof TokenFacade facade && facade.leakDetector.equals(leakDetector)) {
      return facade;
    }
    throw new SysmemException(
        Status.INVALID_ARGS,
        "this allocator did not issue that token, a " + token.getClass().getName());
  }
}
