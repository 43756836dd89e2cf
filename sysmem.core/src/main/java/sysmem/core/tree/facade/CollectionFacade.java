package sysmem.core.tree.facade;

import static java.util.Objects.requireNonNull;

import java.lang.ref.Reference;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferSet;
import sysmem.api.Buffers;
import sysmem.api.Right;
import sysmem.api.constraints.Constraints;
import sysmem.core.memory.handle.Rights;
import sysmem.core.runtime.time.LeakDetector;
import sysmem.core.tree.CollectionWaits;
import sysmem.core.tree.ElasticControl;
import sysmem.core.tree.NodeControl;

/** A participant's view, as its client holds it. */
final class CollectionFacade extends NodeFacade implements BufferCollection {
  private final CollectionWaits waits;

  CollectionFacade(NodeControl control, LeakDetector leakDetector) {
    super(control, leakDetector);
    waits = new CollectionWaits(control);
  }

  @Override
  public void setConstraints(Constraints constraints) {
    requireNonNull(
        constraints, "constraints are null; call setNoConstraints() to take part without any");
    run(node -> node.setConstraints(constraints));
  }

  @Override
  public void setNoConstraints() {
    run(node -> node.setConstraints(null));
  }

  @Override
  public boolean isAllocated() {
    return call(_ -> waits.isAllocated());
  }

  @Override
  public Buffers awaitBuffers(Duration timeout) throws InterruptedException {
    try {
      return waits.await(timeout);
    } finally {
      Reference.reachabilityFence(this);
    }
  }

  @Override
  public CompletionStage<Buffers> whenAllocated() {
    return call(_ -> waits.whenAllocated(asSource()));
  }

  @Override
  public CompletionStage<Void> whenReleased(int buffersRemaining) {
    return call(_ -> waits.whenReleased(buffersRemaining, asSource()));
  }

  @Override
  public BufferCollectionToken attachToken() {
    return attachToken(Rights.ALL);
  }

  @Override
  public BufferCollectionToken attachToken(Set<Right> mask) {
    Rights copy = Rights.of(mask);
    return new TokenFacade(call(node -> node.attach(copy)), leakDetector);
  }

  @Override
  public void setWeakOk() {
    run(NodeControl::setWeakOk);
  }

  @Override
  public List<String> waitingFor() {
    return call(_ -> waits.waitingFor());
  }

  @Override
  public CompletionStage<Void> addBuffers(int count) {
    return call(node -> new ElasticControl(node).addBuffers(count, asSource()));
  }

  @Override
  public void removeBuffer(long bufferId) {
    run(node -> new ElasticControl(node).removeBuffer(bufferId));
  }

  @Override
  public CompletionStage<Void> setCamping(int count) {
    return call(node -> new ElasticControl(node).setCamping(count, asSource()));
  }

  @Override
  public CompletionStage<Void> whenChanged() {
    return call(node -> new ElasticControl(node).whenChanged(asSource()));
  }

  @Override
  public BufferSet fetchBuffers(Set<Long> heldIds) {
    // A copy, so that none of the caller's code runs under the lock.
    Set<Long> held = Set.copyOf(heldIds);
    return call(node -> new ElasticControl(node).fetchBuffers(held));
  }

  @Override
  public CompletionStage<Void> whenRoomAvailable() {
    return call(node -> new ElasticControl(node).whenRoomAvailable(asSource()));
  }
}
