package sysmem.socket.allocator;

import java.util.ArrayList;
import java.util.List;
import sysmem.api.OpenDescriptor;
import sysmem.api.Status;
import sysmem.api.SysmemException;

/**
 * The descriptors of one reply. Until the peer has read them they count against our own user's
 * limit in the kernel, so the peer is charged for them until then.
 */
public final class ReplyDescriptors implements AutoCloseable {
  /** The kernel's {@code SCM_MAX_FD}. */
  private static final int MAX_COUNT = 253;

  private record Entry(int number, Runnable closer, Runnable refund) {}

  private final PeerContext context;
  private final List<Entry> entries = new ArrayList<>();

  /** Starts with none. */
  public ReplyDescriptors(PeerContext context) {
    this.context = context;
  }

  /** Takes a descriptor over, even if this throws, and returns its index. */
  int add(int number, Runnable closer) {
    return add(number, closer, () -> {});
  }

  /** Does the same, with a step to take before closing a descriptor that is refused. */
  int add(int number, Runnable closer, Runnable onRefused) {
    try {
      if (entries.size() == MAX_COUNT) {
        throw new SysmemException(
            Status.NO_MEMORY, "a reply has room for " + MAX_COUNT + " descriptors");
      }
      entries.add(new Entry(number, closer, context.chargeDescriptors(1)));
      return entries.size() - 1;
    } catch (RuntimeException e) {
      onRefused.run();
      closer.run();
      throw e;
    }
  }

  int add(OpenDescriptor descriptor) {
    return add(descriptor.number(), descriptor::close);
  }

  /** Returns the numbers, in order. */
  public int[] numbers() {
    return entries.stream().mapToInt(Entry::number).toArray();
  }

  /** Closes our copies, and returns what ends the charge. */
  public Runnable sent() {
    List<Entry> sent = List.copyOf(entries);
    entries.clear();
    sent.forEach(entry -> entry.closer().run());
    return () -> sent.forEach(entry -> entry.refund().run());
  }

  /** Closes any that were not sent. */
  @Override
  public void close() {
    sent().run();
  }
}
