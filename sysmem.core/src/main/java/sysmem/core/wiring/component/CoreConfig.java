package sysmem.core.wiring.component;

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
              + " contiguous; secure; fallback; address.bits=N; alignment=SIZE; cache.mode=MODE")
  String[] heaps() default {};

  @AttributeDefinition(
      description = "The heap types that win whenever they are eligible, best first")
  String[] heap_preference() default {"SYSTEM_RAM"};

  @AttributeDefinition(
      description =
          "Format costs, each as: FORMAT,FORMAT; modifier=MODIFIER; usage=kind.name; cost=N. With"
              + " the flag drm the formats are Linux's")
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
      description = "How long one call of a heap, a layout or a cost table may take",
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
      description = "How much freed memory Sysmem-core may keep for up to 2 seconds; 0 for none")
  String system_cache() default "128MiB";

  @AttributeDefinition(
      description =
          "Where Linux reports memory pressure, for discardable buffers and the cache; empty for"
              + " nowhere")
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

  @AttributeDefinition(
      description =
          "The emulated secure heaps whose buffers are like dma-bufs, with a descriptor and no"
              + " address")
  String[] emulate_dma_heaps() default {};

  @AttributeDefinition(
      description =
          "What bundles may have, each as: BUNDLE; heap=HEAP; limit=SIZE. The first that matches"
              + " decides")
  String[] quotas() default {};

  @AttributeDefinition(
      description =
          "The symbolic names of the bundles that may use secure heaps; a name may end in *")
  String[] secure_bundles() default {"*"};

  @AttributeDefinition(
      description =
          "How many collections that one bundle has begun may be open or have buffers left",
      min = "0")
  int max_collections() default 4096;

  @AttributeDefinition(
      description = "How many open tokens, groups and participants' views one bundle may own",
      min = "0")
  int max_tokens() default 16_384;

  @AttributeDefinition(
      description =
          "How many descriptors one bundle's buffers, exports and sockets may take; 0 for a share"
              + " of the process's",
      min = "0")
  int max_descriptors() default 0;

  @AttributeDefinition(
      description =
          "How many of the kernel's mappings one bundle's buffers and address spaces may take; 0"
              + " for a share of the process's",
      min = "0")
  int max_mappings() default 0;

  @AttributeDefinition(
      description =
          "Whether to note the stack that makes each handle and token, for reports of leaks; it is"
              + " slow")
  boolean leak_stacks() default false;

  @AttributeDefinition(
      description =
          "The most that the kernel aligns a buffer of Sysmem-contig-core to: CONFIG_CMA_ALIGNMENT,"
              + " as a size. Empty is its default, 256 pages")
  String cma_alignment() default "";

  @AttributeDefinition(description = "The bundles that may open clients for other processes")
  String[] peer_bridges() default {"sysmem.socket"};

  @AttributeDefinition(
      description =
          "Who wins when a heap is full, each as: BUNDLE; priority=N. The first that matches"
              + " decides, and higher wins")
  String[] priorities() default {};

  @AttributeDefinition(
      description = "How long a request waits for others to give memory back",
      min = "0")
  int reclaim_timeout_ms() default 500;
}
