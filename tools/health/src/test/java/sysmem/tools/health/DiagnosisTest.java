package sysmem.tools.health;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.apache.felix.hc.api.Result;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import sysmem.api.inspect.HeapDTO;
import sysmem.api.inspect.LeakDTO;
import sysmem.api.inspect.SnapshotDTO;

class DiagnosisTest {
  private final SnapshotDTO snapshot = new SnapshotDTO();
  private final HeapDTO heap = new HeapDTO();

  @BeforeEach
  void addAPool() {
    heap.name = "pool";
    heap.state = HeapDTO.State.ACTIVE;
    heap.capacityBytes = 1000L;
    heap.usedBytes = 899;
    snapshot.heaps.add(heap);
  }

  private Result result() {
    return new Diagnosis(90, Duration.ofMinutes(1)).of(snapshot);
  }

  @Test
  void aPoolIsAWarningFromTheGivenFullness() {
    assertThat(result().getStatus()).isEqualTo(Result.Status.OK);
    heap.usedBytes = 900;
    assertThat(result().getStatus()).isEqualTo(Result.Status.WARN);
    assertThat(result().toString()).contains("'pool' is nearly full");
  }

  @Test
  void aDrainingHeapIsAWarningAndAMissingOneCritical() {
    heap.state = HeapDTO.State.DRAINING;
    assertThat(result().getStatus()).isEqualTo(Result.Status.WARN);
    heap.state = HeapDTO.State.UNAVAILABLE;
    assertThat(result().getStatus()).isEqualTo(Result.Status.CRITICAL);
  }

  @Test
  void aLeakIsForgivenInTimeUnlessItStillHoldsMemory() {
    var leak = new LeakDTO();
    snapshot.leaks.add(leak);
    assertThat(result().getStatus()).isEqualTo(Result.Status.WARN);
    snapshot.timeMillis = 60_000;
    assertThat(result().getStatus()).isEqualTo(Result.Status.OK);
    leak.stillHeld = true;
    assertThat(result().getStatus()).isEqualTo(Result.Status.WARN);
  }
}
