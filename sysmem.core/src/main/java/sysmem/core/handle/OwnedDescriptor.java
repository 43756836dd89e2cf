package sysmem.core.handle;

import java.lang.ref.Cleaner;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.OpenDescriptor;
import sysmem.core.client.Client;
import sysmem.core.client.Owned;
import sysmem.core.time.Reaper;
import sysmem.support.linux.Descriptor;

/**
 * A descriptor as its client holds it. Only the client refers to this object, so that dropping it
 * can be noticed.
 */
public final class OwnedDescriptor implements OpenDescriptor {
  private static final Logger LOG = LoggerFactory.getLogger(OwnedDescriptor.class);

  private final Owned<Descriptor> owned;
  private final Cleaner.Cleanable watch;

  /** Takes a descriptor over, even if this throws because the owner has stopped. */
  public OwnedDescriptor(Descriptor descriptor, Client owner, Reaper reaper) {
    var held = new Owned<>(descriptor, Descriptor::close, owner);
    owned = held;
    watch =
        reaper.watch(
            this,
            held::isOpen,
            () -> {
              LOG.warn("{} dropped a descriptor without closing it", owner);
              held.close();
            });
  }

  @Override
  public int number() {
    return owned.get().number();
  }

  @Override
  public void close() {
    owned.close();
    watch.clean();
  }
}
