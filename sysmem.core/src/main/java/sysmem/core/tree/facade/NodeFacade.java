package sysmem.core.tree.facade;

import static java.util.Objects.requireNonNull;

import java.lang.ref.Cleaner;
import java.lang.ref.Reference;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import sysmem.api.Node;
import sysmem.api.NodeRef;
import sysmem.api.SysmemException;
import sysmem.core.runtime.client.ClientStage;
import sysmem.core.runtime.client.DebugInfo;
import sysmem.core.runtime.time.LeakDetector;
import sysmem.core.tree.NodeControl;

/**
 * The object that a client holds for a node. Only the client refers to it, so that dropping it can
 * be noticed.
 */
abstract class NodeFacade implements Node {
  final LeakDetector leakDetector;
  private final NodeControl control;
  private final Cleaner.Cleanable watch;

  /** The callbacks of its stages, which only this keeps alive while it is open. */
  private volatile List<ClientStage.Anchor> anchors = List.of();

  NodeFacade(NodeControl control, LeakDetector leakDetector) {
    this.control = control;
    this.leakDetector = leakDetector;
    watch = leakDetector.watch(this, control::isOpen, control::dropped);
  }

  /**
   * Makes a call. The client may have dropped this object already, but it must not be reaped in
   * mid-call.
   */
  final <T> T call(Function<NodeControl, T> operation) {
    try {
      return operation.apply(control);
    } finally {
      Reference.reachabilityFence(this);
    }
  }

  final void run(Consumer<NodeControl> operation) {
    try {
      operation.accept(control);
    } finally {
      Reference.reachabilityFence(this);
    }
  }

  /** Stops watching an object whose node has ended, or has another role now. */
  final void unwatch() {
    try {
      watch.clean();
      anchors.forEach(ClientStage.Anchor::lift);
    } finally {
      Reference.reachabilityFence(this);
    }
  }

  /** Returns what a new stage needs of this object. */
  final ClientStage.Source asSource() {
    return new ClientStage.Source(this::keep, leakDetector);
  }

  /** Called under the tree's lock. */
  private void keep(ClientStage.Anchor anchor) {
    anchors =
        Stream.concat(anchors.stream().filter(earlier -> !earlier.isSettled()), Stream.of(anchor))
            .toList();
  }

  @Override
  public final void setName(int priority, String name) {
    requireNonNull(name);
    run(node -> node.setName(priority, name));
  }

  @Override
  public final void setDebugClientInfo(String name, long id) {
    run(node -> node.setDebugInfo(DebugInfo.of(name, id)));
  }

  @Override
  public final void setDebugTimeout(Duration delay) {
    requireNonNull(delay);
    run(node -> node.setDebugTimeout(delay));
  }

  @Override
  public final void setWeak() {
    run(NodeControl::setWeak);
  }

  @Override
  public final CompletionStage<Void> whenShareFreed() {
    return call(node -> node.whenShareFreed(asSource()));
  }

  @Override
  public final void setVerboseLogging() {
    run(NodeControl::setVerboseLogging);
  }

  @Override
  public final NodeRef nodeRef() {
    return call(NodeControl::nodeRef);
  }

  @Override
  public final boolean isAlternateFor(NodeRef other) {
    return call(node -> node.isAlternateFor(other));
  }

  @Override
  public final CompletionStage<SysmemException> whenFailed() {
    return call(node -> node.whenFailed(asSource()));
  }

  @Override
  public final void abort(Throwable cause) {
    run(node -> node.abort(cause));
    unwatch();
  }

  @Override
  public final void close() {
    run(NodeControl::close);
    unwatch();
  }

  @Override
  public final String toString() {
    return control.toString();
  }
}
