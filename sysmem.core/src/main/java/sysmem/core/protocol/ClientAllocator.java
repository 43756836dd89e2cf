package sysmem.core.protocol;

import org.jspecify.annotations.Nullable;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferHandle;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.core.client.Client;
import sysmem.core.client.DebugInfo;
import sysmem.core.handle.Issuer;
import sysmem.core.time.Reaper;
import sysmem.core.tree.NodeControl;

/** The allocator as one client sees it. */
final class ClientAllocator implements Allocator {
  private final Engine engine;
  private final Client client;
  private final Issuer issuer;
  private final Reaper reaper;
  private volatile @Nullable DebugInfo debugInfo;

  ClientAllocator(Engine engine, Client client, Issuer issuer) {
    this.engine = engine;
    this.client = client;
    this.issuer = issuer;
    reaper = issuer.reaper();
  }

  @Override
  public BufferCollectionToken allocateSharedCollection() {
    return new TokenFacade(engine.beginCollection(client), reaper);
  }

  @Override
  public BufferCollection allocateNonSharedCollection() {
    return new CollectionFacade(engine.beginCollection(client).bind(client, debugInfo), reaper);
  }

  @Override
  public BufferCollection bind(BufferCollectionToken token) {
    TokenFacade ours = ours(token);
    var collection = new CollectionFacade(ours.call(node -> node.bind(client, debugInfo)), reaper);
    ours.unwatch();
    return collection;
  }

  @Override
  public boolean isValid(BufferCollectionToken token) {
    return token instanceof TokenFacade facade
        && facade.reaper.equals(reaper)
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

  private TokenFacade ours(BufferCollectionToken token) {
    if (token instanceof TokenFacade facade && facade.reaper.equals(reaper)) {
      return facade;
    }
    throw new SysmemException(
        Status.INVALID_ARGS,
        "this allocator did not issue that token, a " + token.getClass().getName());
  }
}
