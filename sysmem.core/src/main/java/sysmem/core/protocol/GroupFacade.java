package sysmem.core.protocol;

import java.util.Set;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferCollectionTokenGroup;
import sysmem.api.Right;
import sysmem.core.handle.Rights;
import sysmem.core.time.Reaper;
import sysmem.core.tree.NodeControl;
import sysmem.core.tree.Role;

/** A group, as its client holds it. */
final class GroupFacade extends NodeFacade implements BufferCollectionTokenGroup {
  GroupFacade(NodeControl control, Reaper reaper) {
    super(control, reaper);
  }

  @Override
  public BufferCollectionToken createChild() {
    return createChild(Rights.ALL);
  }

  @Override
  public BufferCollectionToken createChild(Set<Right> mask) {
    Rights copy = Rights.of(mask);
    return new TokenFacade(call(node -> node.addChild(Role.TOKEN, copy)), reaper);
  }

  @Override
  public void allChildrenPresent() {
    run(NodeControl::allChildrenPresent);
  }
}
