package sysmem.core.component;

import org.osgi.service.metatype.annotations.AttributeDefinition;
import org.osgi.service.metatype.annotations.ObjectClassDefinition;

/** The configuration {@code sysmem.core}, which the allocator and its two heaps share. */
@ObjectClassDefinition(
    name = "sysmem core",
    description = "The heaps that a board expects, and how to choose among them")
public @interface CoreConfig {
  @AttributeDefinition(
      description =
          "The heaps to expect besides Sysmem-core, each as: name; type=TYPE; domains=A,B;"
              + " contiguous; secure; fallback")
  String[] heaps() default {};

  @AttributeDefinition(
      description = "The heap types that win whenever they are eligible, best first")
  String[] heap_preference() default {"SYSTEM_RAM"};

  @AttributeDefinition(
      description =
          "Format costs, each as: FORMAT,FORMAT; modifier=MODIFIER; usage=kind.name; cost=N")
  String[] format_costs() default {};

  @AttributeDefinition(description = "Whether heaps that only stand in for hardware may serve")
  boolean allow_emulation() default false;

  @AttributeDefinition(
      description =
          "The names of secure heaps that may serve although they cannot zero new buffers")
  String[] allow_unzeroed() default {};

  @AttributeDefinition(
      description = "How long a request waits for a declared heap that is absent",
      min = "0")
  int heap_wait_ms() default 5000;

  @AttributeDefinition(
      description = "How long a heap may take to allocate one collection",
      min = "1")
  int heap_call_timeout_ms() default 10_000;

  @AttributeDefinition(
      description = "Candidate dma-heaps for Sysmem-core; with none it uses memfds")
  String[] system_dma_heaps() default {};

  @AttributeDefinition(description = "Candidate dma-heaps for Sysmem-contig-core")
  String[] contiguous_dma_heaps() default {};

  @AttributeDefinition(
      description = "Whether those dma-heaps zero new buffers, as mainline Linux's do")
  boolean dma_heaps_zeroed() default false;

  @AttributeDefinition(description = "The budget of Sysmem-core, such as 512MiB; none by default")
  String system_capacity() default "";

  @AttributeDefinition(
      description =
          "Where Linux reports memory pressure, for discardable buffers; empty for nowhere")
  String pressure_file() default "/proc/pressure/memory";

  @AttributeDefinition(
      description =
          "How long tasks must stall on memory, within 2 seconds, for that to be pressure",
      min = "1",
      max = "2000")
  int pressure_stall_ms() default 150;

  @AttributeDefinition(description = "Whether secure buffers may be exported as descriptors")
  boolean allow_export_secure() default false;

  @AttributeDefinition(
      description =
          "Whether read-only handles may be exported, although the receiver can get round that")
  boolean allow_export_read_only() default false;
}
