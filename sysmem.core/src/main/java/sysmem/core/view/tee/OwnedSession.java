package sysmem.core.view.tee;

import java.lang.ref.Cleaner;
import java.lang.ref.Reference;
import java.util.stream.Stream;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.tee.TeeParameter;
import sysmem.api.tee.TeeReply;
import sysmem.api.tee.TrustedSession;
import sysmem.core.memory.handle.HandleIssuer;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.client.Owned;
import sysmem.core.runtime.journal.Origin;
import sysmem.support.component.Threads;
import sysmem.support.tee.TeeTransport;

/**
 * A session as its client holds it. Only the client refers to this object, so that dropping it can
 * be noticed.
 */
final class OwnedSession implements TrustedSession {
  private final Owned<AppSession> owned;
  private final Client owner;
  private final HandleIssuer issuer;
  private final Cleaner.Cleanable watch;

  OwnedSession(AppSession session, Client owner, HandleIssuer issuer) {
    this.owner = owner;
    this.issuer = issuer;
    // Closing calls the TEE, which must not hold up a bundle's stop or one of our workers.
    var held =
        new Owned<>(
            session, ended -> Threads.named("sysmem-tee").newThread(ended::release).start(), owner);
    owned = held;
    Origin origin = issuer.origin();
    watch =
        issuer
            .leakDetector()
            .watch(
                this,
                held::isOpen,
                () -> {
                  issuer.journal().dropped(owner, session.toString(), origin);
                  held.close();
                });
  }

  @Override
  public TeeReply invoke(int command, TeeParameter... parameters) {
    if (!owned.isOpen()) {
      throw owned.get().closed();
    }
    if (parameters.length > TeeTransport.PARAMETER_COUNT) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          "a command has at most "
              + TeeTransport.PARAMETER_COUNT
              + " parameters, not "
              + parameters.length);
    }
    issuer.requireMayUseSecure(owner);
    try (var lent = new LentParameters(owned.get().tee, owner, issuer)) {
      Stream.of(parameters).forEach(lent::add);
      TeeReply reply = owned.get().invoke(command, lent.slots());
      lent.copyBack(reply);
      return reply;
    } finally {
      Reference.reachabilityFence(this);
    }
  }

  @Override
  public void close() {
    owned.close();
    watch.clean();
  }
}
