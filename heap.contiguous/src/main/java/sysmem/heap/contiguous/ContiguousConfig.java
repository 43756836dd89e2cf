package sysmem.heap.contiguous;

import org.osgi.service.metatype.annotations.AttributeDefinition;
import org.osgi.service.metatype.annotations.ObjectClassDefinition;

/** The configuration {@code heap.contiguous}. */
@ObjectClassDefinition(name = "sysmem contiguous pool")
public @interface ContiguousConfig {
  @AttributeDefinition(description = "The heap's name; the pool is kept under it across swaps")
  String name() default "SysmemContiguousPool";

  @AttributeDefinition(
      description = "The size of the pool, such as 200MiB; on a dma-heap it is a budget")
  String capacity() default "";

  @AttributeDefinition(
      description =
          "Candidate dma-heaps that give contiguous buffers; the first that opens is used")
  String[] dma_heaps() default {};

  @AttributeDefinition(
      description = "Whether those dma-heaps zero new buffers, as mainline Linux's do")
  boolean dma_heaps_zeroed() default false;

  @AttributeDefinition(description = "Whether a memfd may stand in when no dma-heap opens")
  boolean allow_emulation() default false;

  @AttributeDefinition(
      description =
          "Whether each emulated buffer has a descriptor, as on a dma-heap; not with guards")
  boolean emulate_dma_heap() default false;

  @AttributeDefinition(
      description =
          "What buffers start on a multiple of: a power of two, raised to at least a page. On a"
              + " dma-heap it is at most cma.alignment, and only for those who ask")
  String alignment() default "4KiB";

  @AttributeDefinition(
      description =
          "Patterned memory on each side of a buffer in an emulated pool, to catch overruns")
  String guard_size() default "0";

  @AttributeDefinition(description = "The heap's type")
  String type() default "SYSTEM_RAM";

  @AttributeDefinition(
      description = "How many bits its physical addresses need; 0 if that is not known",
      min = "0",
      max = "64")
  int address_bits() default 0;

  @AttributeDefinition(description = "cached or uncached; empty to go by the dma-heap's name")
  String cache_mode() default "";

  @AttributeDefinition(
      description =
          "The most that the kernel aligns a buffer to: CONFIG_CMA_ALIGNMENT, as a size. Empty is"
              + " its default, 256 pages")
  String cma_alignment() default "";

  @AttributeDefinition(
      description = "Buffers to keep zeroed and mapped for the next request, each as: COUNT x SIZE")
  String[] reserve() default {};

  @AttributeDefinition(
      description =
          "Where Linux reports the memory pressure that the reserve yields to; empty for nowhere")
  String pressure_file() default "/proc/pressure/memory";
}
