package sysmem.core.runtime.client;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongConsumer;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.core.runtime.policy.ClientPolicy;
import sysmem.support.text.ByteSize;
import sysmem.support.text.Printable;

/**
 * The bytes that each bundle has been charged on each heap. Both are known by name, so a restart of
 * either forgives nothing.
 */
public final class Charges {
  private record Key(String bundle, String heap) {}

  private final Map<Key, AtomicLong> usedBytes = new ConcurrentHashMap<>();

  /**
   * Charges a bundle, and returns what takes refunds.
   *
   * @throws SysmemException {@code NO_MEMORY} if that would pass its quota
   */
  public LongConsumer charge(Client client, String heapName, long bytes, ClientPolicy policy) {
    AtomicLong used =
        usedBytes.computeIfAbsent(new Key(client.name(), heapName), _ -> new AtomicLong());
    long limitBytes = policy.quotaBytes(client.name(), heapName);
    long before = used.getAndUpdate(now -> bytes > limitBytes - now ? now : now + bytes);
    if (bytes > limitBytes - before) {
      throw new SysmemException(
          Status.NO_MEMORY,
          client
              + " is over its quota on heap '"
              + Printable.escape(heapName)
              + "': requested="
              + bytes
              + ", used="
              + before
              + ", limit="
              + limitBytes
              + " ("
              + ByteSize.format(limitBytes)
              + ")");
    }
    return refund -> used.addAndGet(-refund);
  }
}
