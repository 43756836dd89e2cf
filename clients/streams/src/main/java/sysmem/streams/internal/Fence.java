package sysmem.streams.internal;

import java.time.Duration;
import java.util.OptionalInt;
import sysmem.support.component.Threads;
import sysmem.support.linux.Descriptor;

/** Our own copy of a fence, which changes the stream when it signals. */
final class Fence {
  private static final int POLLIN = 1;
  private static final Duration PATIENCE = Duration.ofMillis(250);

  private final Descriptor descriptor;
  private volatile boolean isPending = true;

  Fence(End end, int number, Runnable onSignalled) {
    descriptor = Descriptor.duplicate(number);
    Threads.named("sysmem-fence")
        .newThread(
            () -> {
              try (descriptor) {
                while (isPending) {
                  if (descriptor.await(POLLIN, PATIENCE)) {
                    end.change(
                        () -> {
                          if (isPending) {
                            isPending = false;
                            onSignalled.run();
                          }
                        });
                  }
                }
              }
            })
        .start();
  }

  /**
   * Returns its descriptor unless it has signalled. That stays open while the caller has the
   * stream's lock.
   */
  OptionalInt pending() {
    return isPending ? OptionalInt.of(descriptor.number()) : OptionalInt.empty();
  }

  void cancel() {
    isPending = false;
  }
}
