package sysmem.socket.allocator;

import java.lang.ref.WeakReference;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import sysmem.support.internal.time.ThreadScheduler;
import sysmem.support.linux.Lifeline;

/** A socket on which a peer is sent records. It ends when either side closes it. */
final class Signal implements AutoCloseable {
  /** Its place among the descriptors of the reply. */
  final int index;

  private final PeerContext context;
  private final Lifeline line;
  private final Runnable refund;
  private final AtomicBoolean open = new AtomicBoolean(true);
  private final CompletableFuture<Boolean> ended = new CompletableFuture<>();

  /** Makes the socket, and puts the peer's end in a reply. */
  Signal(PeerContext context, ReplyDescriptors reply) {
    this.context = context;
    refund = context.chargeDescriptors(1);
    Lifeline.Pair pair;
    try {
      pair = Lifeline.open();
    } catch (RuntimeException e) {
      refund.run();
      throw e;
    }
    line = pair.near();
    context.add(this);
    try {
      index = reply.add(pair.far().number(), pair.far()::close);
      line.onHangUp(() -> ThreadScheduler.SHARED.execute(this::close));
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  /** Returns the index of a new signal that says "done" and hangs up when a stage completes. */
  static int after(
      Supplier<CompletionStage<Void>> stage,
      Runnable refund,
      PeerContext context,
      ReplyDescriptors reply) {
    try {
      var signal = new Signal(context, reply);
      // Weakly, as the stage may be kept for long after the peer has lost interest.
      var link = new WeakReference<>(signal);
      var _ =
          stage
              .get()
              .thenRun(
                  () -> {
                    refund.run();
                    Optional.ofNullable(link.get()).ifPresent(Signal::finish);
                  });
      return signal.index;
    } catch (RuntimeException e) {
      refund.run();
      throw e;
    }
  }

  void send(String record) {
    var _ = line.send(record);
  }

  boolean isOpen() {
    return open.get();
  }

  void whenEnded(Runnable step) {
    var _ = ended.thenRun(step);
  }

  private void finish() {
    send("done");
    close();
  }

  @Override
  public void close() {
    if (open.getAndSet(false)) {
      try {
        line.close();
      } finally {
        refund.run();
        ended.complete(true);
        context.remove(this);
      }
    }
  }
}
