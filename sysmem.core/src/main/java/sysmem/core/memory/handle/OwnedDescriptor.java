package sysmem.core.memory.handle;

import java.lang.ref.Cleaner;
import sysmem.api.OpenDescriptor;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.client.Owned;
import sysmem.core.runtime.journal.Origin;
import sysmem.support.linux.Descriptor;

/**
 * A descriptor as its client holds it. Only the client refers to this object, so that dropping it
 * can be noticed.
 */
public final class OwnedDescriptor implements OpenDescriptor {

  private final Owned<Descriptor> owned;
  private final Cleaner.Cleanable watch;

  /**
   * Takes a descriptor over, and its charge to the owner, even if this throws because the owner has
   * stopped; {@code what} names it if it leaks.
   */
  public OwnedDescriptor(
      Descriptor descriptor, String what, Runnable onClosed, Client owner, HandleIssuer issuer) {
    Runnable unlist = issuer.descriptorOwners().add(descriptor.number(), owner);
    var held =
        new Owned<>(
            descriptor,
            file -> {
              unlist.run();
              try {
                file.close();
              } finally {
                owner.descriptors().giveBack(1);
                onClosed.run();
              }
            },
            owner);
    owned = held;
    Origin origin = issuer.origin();
    watch =
        issuer
            .leakDetector()
            .watch(
                this,
                held::isOpen,
                () -> {
                  issuer.journal().dropped(owner, what, origin);
                  held.close();
                });
  }

  @Override
  public int number() {
    return owned.get().number();
  }

  @Override
  public int detach() {
    int number = owned.get().detach();
    close();
    return number;
  }

  @Override
  public void close() {
    owned.close();
    watch.clean();
  }
}
