package sysmem.core.memory.handle;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.core.runtime.client.Accounts;
import sysmem.core.runtime.client.Client;

/**
 * Who owns each file descriptor that we have opened for a client. A number is only an int, so a
 * stale one may by now be another client's.
 */
public final class DescriptorOwners {
  private final Map<Integer, String> byNumber;

  DescriptorOwners(Accounts accounts) {
    byNumber = accounts.lastingAcrossRefresh("owners of file descriptors", ConcurrentHashMap::new);
  }

  /** Lists a file descriptor, and returns what takes it out. Run that before it is closed. */
  Runnable add(int number, Client owner) {
    byNumber.put(number, owner.toString());
    return () -> byNumber.remove(number);
  }

  /** Throws {@code ACCESS_DENIED} if a file descriptor is another client's. */
  public void requireNotAnothers(int number, Client client) {
    String owner = byNumber.get(number);
    if (owner != null && !owner.equals(client.toString())) {
      throw new SysmemException(
          Status.ACCESS_DENIED,
          "file descriptor "
              + number
              + " belongs to "
              + owner
              + ". Was the number used after it was closed? To give a file descriptor to another"
              + " bundle, call detach() first");
    }
  }
}
