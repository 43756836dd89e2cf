package sysmem.support.pool;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class PoolTest {
  private final Pool pool = new Pool();

  @BeforeEach
  void holdTwelve() {
    pool.resize(12);
  }

  @Test
  void reportsExhaustionWhenTooFewBytesAreFree() {
    pool.reserve(2, 4, 1);

    assertThatThrownBy(() -> pool.reserve(2, 3, 1))
        .hasMessage(
            "the pool is exhausted: requested=6, free=4, largest_free=4, capacity=12 (12 B)");
    assertThat(pool.statistics())
        .containsEntry("allocations_failed", 1L)
        .containsEntry("allocations_failed_fragmentation", 0L);
  }

  @Test
  void reportsFragmentationWhenFreeSpaceSufficesButTheGapsDoNotAndKeepsNothing() {
    List<Pool.Range> ranges = pool.reserve(2, 3, 1);
    pool.release(ranges.getFirst());

    assertThatThrownBy(() -> pool.reserve(2, 4, 1))
        .hasMessage(
            "the pool is fragmented, with gaps for 1 of 2: requested=8, free=9, largest_free=6,"
                + " capacity=12 (12 B)");
    assertThat(pool.statistics())
        .containsEntry("used_size", 3L)
        .containsEntry("allocations_failed_fragmentation", 1L)
        .containsEntry("large_contiguous_region_sum", 9L);
  }

  @Test
  void remembersTheHighWaterMark() {
    assertThat(pool.statistics())
        .containsEntry("max_free_at_high_water", 12L)
        .containsEntry("free_at_high_water_mark", 12L);

    pool.reserve(2, 5, 1).forEach(pool::release);
    pool.reserve(1, 1, 1);

    assertThat(pool.statistics())
        .containsEntry("high_water_mark", 10L)
        .containsEntry("free_at_high_water_mark", 2L)
        .containsEntry("max_free_at_high_water", 2L);
  }

  @Test
  void rangesBeyondAShrunkenEndStillCountAgainstTheCapacity() {
    List<Pool.Range> ranges = pool.reserve(3, 4, 1);
    pool.release(ranges.get(0));

    pool.resize(8);

    assertThatThrownBy(() -> pool.reserve(1, 4, 1)).hasMessageContaining("exhausted");
    pool.release(ranges.get(2));
    assertEquals(0, pool.reserve(1, 4, 1).getFirst().offsetBytes());
  }
}
