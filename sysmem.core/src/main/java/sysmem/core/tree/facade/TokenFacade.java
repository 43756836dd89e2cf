package sysmem.core.tree.facade;

import java.util.Set;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferCollectionTokenGroup;
import sysmem.api.Right;
import sysmem.core.memory.handle.Rights;
import sysmem.core.runtime.time.LeakDetector;
import sysmem.core.tree.NodeControl;
import sysmem.core.tree.Role;

/** A token, as its client holds it. */
final class TokenFacade extends NodeFacade implements BufferCollectionToken {
  TokenFacade(NodeControl control, LeakDetector leakDetector) {
    super(control, leakDetector);
  }

  @Override
  public BufferCollectionToken duplicate() {
    return duplicate(Rights.ALL);
  }

  @Override
  public BufferCollectionToken duplicate(Set<Right> mask) {
    Rights copy = Rights.of(mask);
    return new TokenFacade(call(node -> node.addChild(Role.TOKEN, copy)), leakDetector);
  }

  @Override
  public BufferCollectionTokenGroup createGroup() {
    return new GroupFacade(call(node -> node.addChild(Role.GROUP, Rights.ALL)), leakDetector);
  }

  @Override
  public void setDispensable() {
    run(NodeControl::setDispensable);
  }
}
