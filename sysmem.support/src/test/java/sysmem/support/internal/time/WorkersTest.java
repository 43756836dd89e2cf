package sysmem.support.internal.time;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class WorkersTest {
  @Test
  void workGoesOnWhenEveryThreadIsHeldAndTakesNoMoreOfThem() throws Exception {
    var scheduler = new ThreadScheduler();
    var started = new CountDownLatch(200);
    var end = new CompletableFuture<Void>();
    var platformCount = new AtomicInteger();

    for (int i = 0; i < 200; i++) {
      scheduler.execute(
          () -> {
            platformCount.addAndGet(Thread.currentThread().isVirtual() ? 0 : 1);
            started.countDown();
            end.join();
          });
    }

    assertTrue(started.await(30, TimeUnit.SECONDS));
    assertEquals(Workers.MAX_THREADS, platformCount.get());
    end.complete(null);
  }
}
