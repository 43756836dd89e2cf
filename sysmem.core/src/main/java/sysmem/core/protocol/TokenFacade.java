package sysmem.core.protocol;

import java.util.Set;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferCollectionTokenGroup;
import sysmem.api.Right;
import sysmem.core.handle.Rights;
import sysmem.core.time.Reaper;
import sysmem.core.tree.NodeControl;
import sysmem.core.tree.Role;

/** A token, as its client holds it. */
final class TokenFacade extends NodeFacade implements BufferCollectionToken {
  TokenFacade(NodeControl control, Reaper reaper) {
    super(control, reaper);
  }

  @Override
  public BufferCollectionToken duplicate() {
    return duplicate(Rights.ALL);
  }

  @Override
  public BufferCollectionToken duplicate(Set<Right> mask) {
    Rights copy = Rights.of(mask);
    return new TokenFacade(call(node -> node.addChild(Role.TOKEN, copy)), reaper);
  }

  @Override
  public BufferCollectionTokenGroup createGroup() {
    return new GroupFacade(call(node -> node.addChild(Role.GROUP, Rights.ALL)), reaper);
  }

  @Override
  public void setDispensable() {
    run(NodeControl::setDispensable);
  }
}
