package sysmem.core.runtime.client;

import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntSupplier;
import sysmem.api.Status;
import sysmem.api.SysmemException;

/** A count of something that one client may have only so many of. */
public final class Allowance {
  private final Client client;
  private final AtomicLong count;
  private final String noun;
  private final IntSupplier limit;

  /** Takes the noun that also names the setting, after {@code max.}. */
  Allowance(Client client, Accounts accounts, String noun, IntSupplier limit) {
    this.client = client;
    this.noun = noun;
    this.limit = limit;
    count = accounts.chargeOf(client.account(), noun);
  }

  /** Counts one more, or throws {@code NO_MEMORY}. */
  public void take() {
    long most = limit.getAsInt();
    long before = count.getAndAccumulate(most, (now, cap) -> now < cap ? now + 1 : now);
    if (before >= most) {
      throw new SysmemException(
          Status.NO_MEMORY,
          client
              + " has "
              + before
              + " live "
              + noun
              + ", and max."
              + noun
              + " allows "
              + most
              + "; close some");
    }
  }

  /** Counts one less. */
  public void giveBack() {
    count.decrementAndGet();
  }
}
