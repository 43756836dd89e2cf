package sysmem.core.tree.facade;

import java.util.Set;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferCollectionTokenGroup;
import sysmem.api.Right;
import sysmem.core.memory.handle.Rights;
import sysmem.core.runtime.time.LeakDetector;
import sysmem.core.tree.NodeControl;
import sysmem.core.tree.Role;

/** A group, as its client holds it. */
final class GroupFacade extends NodeFacade implements BufferCollectionTokenGroup {
  GroupFacade(NodeControl control, LeakDetector leakDetector) {
    super(control, leakDetector);
  }

  @Override
  public BufferCollectionToken createChild() {
    return createChild(Rights.ALL);
  }

  @Override
  public BufferCollectionToken createChild(Set<Right> mask) {
    Rights copy = Rights.of(mask);
    return new TokenFacade(call(node -> node.addChild(Role.TOKEN, copy)), leakDetector);
  }

  @Override
  public void allChildrenPresent() {
    run(NodeControl::allChildrenPresent);
  }
}
