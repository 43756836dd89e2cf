package sysmem.api.heap;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.HeapType;

class HeapPropertiesTest {
  private final HeapProperties.Builder heap =
      HeapProperties.builder("vendor", HeapType.FRAMEBUFFER);

  @Test
  void aSecureHeapCanOfferNoAccessibleDomain() {
    assertThatThrownBy(heap.secure(true).zeroing(HeapProperties.Zeroing.BY_HEAP)::build)
        .hasMessageContaining("must be INACCESSIBLE");
  }

  @Test
  void theAllocatorCannotBeAskedToZeroSecureMemory() {
    assertThatThrownBy(heap.secure(true).domains(CoherencyDomain.INACCESSIBLE)::build)
        .hasMessageContaining("cannot zero");
  }

  @Test
  void clearMemoryMustBeZeroed() {
    assertThatThrownBy(heap.zeroing(HeapProperties.Zeroing.NONE)::build)
        .hasMessageContaining("must be zeroed");
  }
}
