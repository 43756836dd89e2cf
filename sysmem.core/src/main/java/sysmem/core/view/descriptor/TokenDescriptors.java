package sysmem.core.view.descriptor;

import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.ConcurrentHashMap;
import sysmem.api.BufferCollectionToken;
import sysmem.api.OpenDescriptor;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.core.memory.handle.HandleIssuer;
import sysmem.core.memory.handle.OwnedDescriptor;
import sysmem.core.runtime.client.Client;
import sysmem.core.tree.ExportedToken;
import sysmem.core.tree.NodeControl;
import sysmem.core.tree.TokenExport;
import sysmem.support.internal.time.Scheduler;
import sysmem.support.linux.Lifeline;
import sysmem.support.text.Printable;

/**
 * The tokens that are descriptors: each is the far end of a {@link Lifeline}, known by its cookie.
 */
public final class TokenDescriptors {
  private static final int MAX_REASON_CHARACTERS = 2000;

  private final class Entry implements ExportedToken {
    final BufferCollectionToken token;
    final TokenExport export;
    private final Lifeline line;
    private final long cookie;
    private final Client charged;

    Entry(
        BufferCollectionToken token,
        TokenExport export,
        Lifeline line,
        long cookie,
        Client charged) {
      this.token = token;
      this.export = export;
      this.line = line;
      this.cookie = cookie;
      this.charged = charged;
    }

    @Override
    public void failed(SysmemException reason) {
      var _ =
          line.send(
              Printable.escape(
                  reason.status() + ": " + reason.getMessage(), MAX_REASON_CHARACTERS));
    }

    @Override
    public void ended() {
      if (byCookie.remove(cookie, this)) {
        charged.descriptors().giveBack(1);
        line.close();
      }
    }
  }

  private final Map<Long, Entry> byCookie = new ConcurrentHashMap<>();
  private final HandleIssuer issuer;
  private final Scheduler scheduler;

  /** Starts with none. */
  public TokenDescriptors(HandleIssuer issuer, Scheduler scheduler) {
    this.issuer = issuer;
    this.scheduler = scheduler;
  }

  OpenDescriptor export(BufferCollectionToken token, NodeControl control, Client client) {
    Lifeline.Pair pair = client.descriptors().takeFor(Lifeline::open);
    OptionalLong cookie = Lifeline.cookieOf(pair.far().number());
    var entry = new Entry(token, new TokenExport(control), pair.near(), cookie.orElse(0), client);
    byCookie.put(entry.cookie, entry);
    try {
      if (cookie.isEmpty()) {
        throw new SysmemException(
            Status.NOT_SUPPORTED, "tokens as descriptors need SO_COOKIE, from Linux 4.12");
      }
      pair.near().onHangUp(() -> scheduler.execute(() -> entry.export.lost(entry)));
      client.descriptors().take(1);
      var exported =
          new OwnedDescriptor(pair.far(), "token's descriptor", () -> {}, client, issuer);
      try {
        entry.export.begin(entry);
        return exported;
      } catch (RuntimeException e) {
        exported.close();
        throw e;
      }
    } catch (RuntimeException e) {
      entry.ended();
      pair.far().close();
      throw e;
    }
  }

  BufferCollectionToken reclaim(int descriptor, Client client) {
    return entryOf(descriptor)
        .filter(entry -> entry.export.takeBack(entry, client))
        .orElseThrow(
            () ->
                new SysmemException(
                    Status.NOT_FOUND,
                    "descriptor "
                        + descriptor
                        + " is no token of this allocator's, or has been used up"))
        .token;
  }

  /** Returns the token that a descriptor stands for. */
  public Optional<BufferCollectionToken> find(int descriptor) {
    return entryOf(descriptor).map(entry -> entry.token);
  }

  /** Hangs up on every holder, once the allocator has stopped. */
  public void hangUp() {
    byCookie.values().forEach(Entry::ended);
  }

  private Optional<Entry> entryOf(int descriptor) {
    OptionalLong cookie = Lifeline.cookieOf(descriptor);
    return cookie.isEmpty()
        ? Optional.empty()
        : Optional.ofNullable(byCookie.get(cookie.getAsLong()));
  }
}
