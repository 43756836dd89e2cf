package sysmem.support.internal.time;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class ThreadSchedulerTest {
  private final Scheduler scheduler = new ThreadScheduler();

  @Test
  void anEarlyDeadlineRunsAlthoughALaterOneWasSetFirst() throws Exception {
    var ran = new CompletableFuture<String>();
    Scheduler.Deadline later =
        scheduler.schedule(Duration.ofSeconds(Long.MAX_VALUE), () -> ran.complete("later"));

    scheduler.schedule(Duration.ofMillis(1), () -> ran.complete("early"));

    assertEquals("early", ran.get(30, SECONDS));
    later.cancel();
  }

  @Test
  void aDeadlineRunsAfterTheAlarmOfACancelledOneHasRung() throws Exception {
    var ran = new CompletableFuture<String>();
    scheduler.schedule(Duration.ofMillis(300), () -> ran.complete("cancelled")).cancel();

    scheduler.schedule(Duration.ofMillis(400), () -> ran.complete("kept"));

    assertEquals("kept", ran.get(30, SECONDS));
  }

  @Test
  void workThatBlocksHoldsUpNoOtherDeadline() throws Exception {
    var second = new CompletableFuture<Boolean>();
    scheduler.schedule(Duration.ZERO, second::join);

    scheduler.schedule(Duration.ofMillis(1), () -> second.complete(true));

    assertTrue(second.get(30, SECONDS));
  }
}
