package sysmem.core.tree;

import java.util.Optional;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.client.OwnedResource;

/** A token's life as a file descriptor. */
public final class TokenExport {
  private final NodeControl control;
  private final TokenTree tree;
  private final TreeNode node;

  /** Takes a token. */
  public TokenExport(NodeControl control) {
    this.control = control;
    tree = control.tree;
    node = control.node;
  }

  /** Lets a file descriptor stand for the token. */
  public void begin(ExportedToken exported) {
    var _ =
        control.call(
            () -> {
              if (node.exported != null) {
                throw new SysmemException(Status.BAD_STATE, node + " is a descriptor already");
              }
              Optional.ofNullable(node.failure)
                  .ifPresent(reason -> tree.lock.defer(() -> exported.failed(reason)));
              node.exported = exported;
              return exported;
            });
  }

  /** Takes the token back from its file descriptor, and tells whether that still had it. */
  public boolean takeBack(ExportedToken exported, Client owner) {
    return tree.lock.call(
        () -> {
          if (!exported.equals(node.exported)) {
            return false;
          }
          if (node.isOpen()) {
            tree.giveTo(node, owner);
          }
          end(tree, node);
          return true;
        });
  }

  /** Fails the token because its file descriptor has been closed, if that still had it. */
  public void lost(ExportedToken exported) {
    tree.change(
        () -> {
          if (exported.equals(node.exported)) {
            tree.fail(
                node,
                new SysmemException(
                    Status.PEER_CLOSED, node + " is gone: its descriptor was closed unused"));
            node.left = true;
            end(tree, node);
          }
        });
  }

  /** Ends any export, after which the token lasts only as long as its owner. Hold the lock. */
  static void end(TokenTree tree, TreeNode node) {
    ExportedToken exported = node.exported;
    OwnedResource resource = node.resource;
    Client owner = node.owner;
    if (exported != null) {
      node.exported = null;
      tree.lock.defer(exported::ended);
      if (resource != null && owner.hasStopped()) {
        tree.lock.defer(() -> resource.ownerStopped(owner));
      }
    }
  }
}
