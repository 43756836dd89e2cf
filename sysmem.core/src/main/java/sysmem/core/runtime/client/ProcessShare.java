package sysmem.core.runtime.client;

import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntSupplier;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.support.linux.Platform;

/**
 * One client's part of something that the whole process has only so much of.
 *
 * <p>An eighth is reserved for the JVM, which aborts without it. Of the rest, a client may have as
 * much as it leaves free. So one greedy bundle gets half, a second gets a quarter, and a modest one
 * always finds room.
 */
public final class ProcessShare {
  /** What is shared, and the least that is reserved of it. */
  enum Resource {
    DESCRIPTORS("descriptors", Platform::maxDescriptors, 256),
    MAPPINGS("mappings", Platform::maxMappings, 4096),
    ADDRESSES("bytes of addresses", Platform::addressSpaceBytes, 0);

    final String noun;
    final long processLimit;
    final long forClients;

    Resource(String noun, LongSupplier limit, long leastReserve) {
      this.noun = noun;
      processLimit = limit.getAsLong();
      forClients =
          processLimit - Math.min(processLimit / 2, Math.max(processLimit / 8, leastReserve));
    }
  }

  private final Client client;
  private final Resource resource;
  private final IntSupplier configured;
  private final AtomicLong own;
  private final AtomicLong total;

  /** Takes the board's limit for each client, which is 0 for the rule above. */
  ProcessShare(Client client, Accounts accounts, Resource resource, IntSupplier configured) {
    this.client = client;
    this.resource = resource;
    this.configured = configured;
    own = accounts.chargeOf(client.account(), resource.noun);
    total = accounts.lastingAcrossRefresh("all " + resource.noun, AtomicLong::new);
  }

  /** Returns the most that the client can have, while the others have what they have now. */
  public long limit() {
    int limit = configured.getAsInt();
    long room = resource.forClients - (total.get() - own.get());
    return limit > 0 ? Math.min(limit, room) : room / 2;
  }

  /** Counts so many more, or throws {@code NO_MEMORY}. */
  public void take(long count) {
    if (count == 0) {
      return;
    }
    int limit = configured.getAsInt();
    long used;
    long most;
    synchronized (total) {
      used = own.get();
      most = limit();
      if (count <= most - used) {
        own.addAndGet(count);
        total.addAndGet(count);
        return;
      }
    }
    String setting = "max." + resource.noun;
    throw new SysmemException(
        Status.NO_MEMORY,
        client
            + " has "
            + used
            + " "
            + resource.noun
            + " and needs "
            + count
            + " more, but "
            + (limit > 0 && most == limit
                ? setting + " allows " + limit
                : "its share of the process's "
                    + resource.processLimit
                    + " is "
                    + most
                    + (resource == Resource.ADDRESSES ? "" : " (see " + setting + ")"))
            + "; close some");
  }

  /** Counts so many less. */
  public void giveBack(long count) {
    if (count != 0) {
      own.addAndGet(-count);
      total.addAndGet(-count);
    }
  }

  /** Counts one more for something that is then made, and takes that back if it cannot be. */
  public <T> T takeFor(Supplier<T> make) {
    take(1);
    try {
      return make.get();
    } catch (RuntimeException e) {
      giveBack(1);
      throw e;
    }
  }
}
