package sysmem.support.linux;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class PressureWatchTest {
  @Test
  void stallFromBeforeTheWatchOrItsLastReportIsNotReported() {
    var totalMicros = new AtomicLong(9_000_000);
    var reportCount = new AtomicInteger();
    Runnable event =
        PressureWatch.onlyForNewStall(
            totalMicros::get, Duration.ofMillis(150), reportCount::incrementAndGet);

    event.run();
    totalMicros.addAndGet(149_999);
    event.run();
    assertEquals(0, reportCount.get());

    totalMicros.incrementAndGet();
    event.run();
    event.run();
    assertEquals(1, reportCount.get());
  }
}
