package sysmem.core.view.tee;

import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.tee.TeeReply;
import sysmem.support.tee.TeeResults;
import sysmem.support.tee.TeeTransport;

/** A session in the TEE, which ends when it is closed and its last command has returned. */
final class AppSession {
  private static final Logger LOG = LoggerFactory.getLogger(AppSession.class);

  final TeeTransport tee;

  private final String appName;
  private final int id;
  private final Runnable onEnded;

  /** One for being open, and one for each command. */
  private final AtomicInteger users = new AtomicInteger(1);

  AppSession(TeeTransport tee, UUID app, Runnable onEnded) {
    this.tee = tee;
    this.onEnded = onEnded;
    appName = "the trusted app " + app;
    id = tee.openSession(app, appName);
  }

  TeeReply invoke(int command, List<TeeTransport.Slot> slots) {
    // The TEE gives a closed session's id to the next, which may be another client's.
    if (users.getAndUpdate(count -> count == 0 ? 0 : count + 1) == 0) {
      throw closed();
    }
    try {
      var reply = new Reply(appName, command, tee.invoke(id, command, slots));
      if (reply.result() == TeeResults.TARGET_DEAD) {
        throw new SysmemException(
            Status.PEER_CLOSED,
            appName + " has panicked, in command " + command + " or before; open a new session");
      }
      return reply;
    } finally {
      release();
    }
  }

  SysmemException closed() {
    return new SysmemException(
        Status.BAD_STATE, "this " + this + " is closed, or its owner has stopped");
  }

  void release() {
    if (users.decrementAndGet() == 0) {
      try {
        tee.closeSession(id);
      } catch (SysmemException e) {
        LOG.warn("A {} could not be closed: {}", this, e.getMessage());
      } finally {
        onEnded.run();
      }
    }
  }

  @Override
  public String toString() {
    return "session with " + appName;
  }

  private record Reply(String appName, int command, TeeTransport.Answer answer)
      implements TeeReply {
    @Override
    public int result() {
      return answer.result();
    }

    @Override
    public int a(int index) {
      return (int) answer.slots().get(index).a();
    }

    @Override
    public int b(int index) {
      return (int) answer.slots().get(index).b();
    }

    @Override
    public long sizeBytes(int index) {
      return answer.slots().get(index).b();
    }

    @Override
    public TeeReply orThrow() {
      if (result() != 0) {
        throw new SysmemException(
            Status.INTERNAL,
            appName + " answers command " + command + " with " + TeeResults.describe(result()));
      }
      return this;
    }
  }
}
