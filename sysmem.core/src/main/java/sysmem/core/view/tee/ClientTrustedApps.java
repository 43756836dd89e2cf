package sysmem.core.view.tee;

import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.Semaphore;
import java.util.function.Supplier;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.secure.TeeDevice;
import sysmem.api.tee.TrustedApps;
import sysmem.api.tee.TrustedSession;
import sysmem.core.memory.handle.HandleIssuer;
import sysmem.core.runtime.client.Client;
import sysmem.support.tee.TeeTransport;

/** Opens one client's sessions. */
public final class ClientTrustedApps implements TrustedApps {
  /** The TEE has little memory, and a heap needs some of it to zero. */
  private static final int MAX_SESSIONS = 32;

  private final Client client;
  private final HandleIssuer issuer;
  private final Supplier<Optional<TeeDevice>> device;
  private final Semaphore sessions = new Semaphore(MAX_SESSIONS);

  /** Takes the device that the board has at each call. */
  public ClientTrustedApps(
      Client client, HandleIssuer issuer, Supplier<Optional<TeeDevice>> device) {
    this.client = client;
    this.issuer = issuer;
    this.device = device;
  }

  @Override
  public TrustedSession open(UUID app) {
    issuer.requireMayUseSecure(client);
    TeeDevice real =
        device
            .get()
            .filter(known -> !known.isEmulated())
            .orElseThrow(
                () ->
                    new SysmemException(
                        Status.UNAVAILABLE,
                        "this board has no real TEE, or its bundle is not running; the board optee"
                            + " has one"));
    if (!sessions.tryAcquire()) {
      throw new SysmemException(
          Status.NO_MEMORY,
          client + " has " + MAX_SESSIONS + " sessions with trusted apps, which is the limit");
    }
    AppSession session;
    try {
      session = new AppSession(new TeeTransport(real), app, sessions::release);
    } catch (RuntimeException e) {
      sessions.release();
      throw e;
    }
    return new OwnedSession(session, client, issuer);
  }
}
