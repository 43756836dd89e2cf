package sysmem.heap.contiguous;

import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.lang.reflect.Proxy;
import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import sysmem.api.SysmemException;
import sysmem.api.heap.Heap;
import sysmem.support.pool.PooledHeap;
import sysmem.tck.HeapContract;

class ContiguousPoolTest {
  /**
   * A configuration as Declarative Services would pass it: an emulated pool, unless a value says
   * otherwise.
   */
  private static ContiguousConfig config(Map<String, Object> values) {
    var all = new HashMap<String, Object>(Map.of("capacity", "8MiB", "allow_emulation", true));
    all.putAll(values);
    return (ContiguousConfig)
        Proxy.newProxyInstance(
            ContiguousConfig.class.getClassLoader(),
            new Class<?>[] {ContiguousConfig.class},
            (_, method, _) -> all.getOrDefault(method.getName(), method.getDefaultValue()));
  }

  @Nested
  class Plain extends HeapContract {
    @Override
    protected Heap start() {
      return ContiguousPool.open(config(Map.of()));
    }
  }

  @Nested
  class GuardedAndAligned extends HeapContract {
    @Override
    protected Heap start() {
      return ContiguousPool.open(config(Map.of("guard_size", "4KiB", "alignment", "16KiB")));
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          capacity   | 200MB  | setting 'capacity': unknown unit 'MB'; did you mean 'MiB'?
          capacity   | ""     | setting 'capacity' is missing
          capacity   | 0      | setting 'capacity'
          capacity   | 5000   | must be a positive multiple of
          alignment  | 12KiB  | setting 'alignment': 12288 is not a power of two
          guard_size | some   | setting 'guard.size'
          name       | " "    | setting 'name'
          """)
  void aBadSettingIsRefusedByName(String key, String value, String complaint) {
    assertThatThrownBy(() -> ContiguousPool.open(config(Map.of(key, value))))
        .isInstanceOf(SysmemException.class)
        .hasMessageContaining(complaint);
  }

  @Test
  void itIsEmulatedOnlyWhereTheBoardAllowsAndThenSaysSo() {
    String[] absent = {"no-such-heap"};
    assertThatThrownBy(
            () ->
                ContiguousPool.open(config(Map.of("dma_heaps", absent, "allow_emulation", false))))
        .hasMessageContaining("/dev/dma_heap/no-such-heap is missing");

    try (PooledHeap heap = ContiguousPool.open(config(Map.of("dma_heaps", absent)))) {
      assertTrue(heap.properties().isEmulated());
    }
  }
}
