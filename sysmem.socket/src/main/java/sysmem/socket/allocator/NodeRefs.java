package sysmem.socket.allocator;

import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ConcurrentHashMap;
import sysmem.api.Node;
import sysmem.api.NodeRef;
import sysmem.api.Status;
import sysmem.api.SysmemException;

/**
 * Text that stands for a node in any process. It cannot be guessed, and lasts while the node is in
 * its tree.
 */
final class NodeRefs {
  private final Map<NodeRef, String> textByRef = new ConcurrentHashMap<>();
  private final Map<String, NodeRef> refByText = new ConcurrentHashMap<>();

  String textOf(Node node) {
    NodeRef ref = node.nodeRef();
    CompletionStage<Void> gone = node.whenShareFreed();
    String text = UUID.randomUUID().toString();
    refByText.put(text, ref);
    String earlier = textByRef.putIfAbsent(ref, text);
    if (earlier != null) {
      refByText.remove(text);
      return earlier;
    }
    var _ =
        gone.thenRun(
            () -> {
              textByRef.remove(ref);
              refByText.remove(text);
            });
    return text;
  }

  NodeRef find(String text) {
    NodeRef ref = refByText.get(text);
    if (ref == null) {
      throw new SysmemException(
          Status.NOT_FOUND, "that node_ref is of no node, or of one that has gone");
    }
    return ref;
  }
}
