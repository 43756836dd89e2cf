package sysmem.socket.allocator;

import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import sysmem.api.Node;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.support.text.ByteSize;

/**
 * The Java heap that one user's connections may take between them: for messages that are on their
 * way in, and for the nodes and constraints that they have left in collections.
 */
public final class UserBudget {
  /** About what a node, or a wait for one, takes. */
  static final int NODE_BYTES = 1 << 10;

  private static final long LIMIT_BYTES = 32 << 20;

  private final long uid;
  private final AtomicLong usedBytes = new AtomicLong();

  /** Starts with nothing used. */
  public UserBudget(long uid) {
    this.uid = uid;
  }

  /** Returns what gives the bytes back, once; or throws {@code NO_MEMORY}. */
  public Runnable take(long bytes) {
    if (usedBytes.addAndGet(bytes) > LIMIT_BYTES) {
      usedBytes.addAndGet(-bytes);
      throw new SysmemException(
          Status.NO_MEMORY,
          "the messages, nodes and constraints of uid:"
              + uid
              + " would take more than "
              + ByteSize.format(LIMIT_BYTES)
              + "; end some collections");
    }
    var owedBytes = new AtomicLong(bytes);
    return () -> usedBytes.addAndGet(-owedBytes.getAndSet(0));
  }

  /** Tells whether it has all been given back. */
  public boolean isUnused() {
    return usedBytes.get() == 0;
  }

  /**
   * Charges for what a step adds to a node, for as long as that node stays in its tree. A closed
   * one may.
   */
  <T extends Node> T takeForNode(long bytes, Supplier<T> step) {
    Runnable refund = take(bytes);
    try {
      T node = step.get();
      var _ = node.whenShareFreed().thenRun(refund);
      return node;
    } catch (RuntimeException e) {
      refund.run();
      throw e;
    }
  }
}
