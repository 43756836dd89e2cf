package sysmem.core.runtime.client;

import java.util.concurrent.atomic.AtomicInteger;
import sysmem.api.Status;
import sysmem.api.SysmemException;

/** A count of something that one client may have only so many of. */
public final class Allowance {
  private final AtomicInteger count = new AtomicInteger();
  private final Client client;
  private final String noun;
  private final String setting;

  Allowance(Client client, String noun, String setting) {
    this.client = client;
    this.noun = noun;
    this.setting = setting;
  }

  /** Counts one more, or throws {@code NO_MEMORY}. */
  public void take(int limit) {
    int before = count.getAndAccumulate(limit, (now, most) -> now < most ? now + 1 : now);
    if (before >= limit) {
      throw new SysmemException(
          Status.NO_MEMORY,
          client
              + " has "
              + before
              + " live "
              + noun
              + ", and "
              + setting
              + " allows "
              + limit
              + "; close some");
    }
  }

  /** Counts one less. */
  public void giveBack() {
    count.decrementAndGet();
  }
}
