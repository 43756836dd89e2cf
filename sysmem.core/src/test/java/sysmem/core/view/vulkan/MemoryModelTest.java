package sysmem.core.view.vulkan;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.api.vulkan.MemoryProperty.HOST_COHERENT;
import static sysmem.api.vulkan.MemoryProperty.HOST_VISIBLE;
import static sysmem.api.vulkan.MemoryProperty.LAZILY_ALLOCATED;
import static sysmem.api.vulkan.MemoryProperty.PROTECTED;
import static sysmem.core.fixture.Given.NOW;
import static sysmem.core.fixture.Given.PAGE;
import static sysmem.core.fixture.Given.refusal;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import sysmem.api.Pin;
import sysmem.api.Status;
import sysmem.api.constraints.CacheMode;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.HeapProperties;
import sysmem.api.vulkan.DeviceMemory;
import sysmem.api.vulkan.MemoryModel;
import sysmem.api.vulkan.MemoryProperty;
import sysmem.core.fixture.Rig;
import sysmem.core.fixture.TestHeap;
import sysmem.core.memory.mainmemory.MainMemory;
import sysmem.core.runtime.policy.ClientPolicy;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.MappedMemory;

class MemoryModelTest {
  private static final int ANY = -1;

  @RegisterExtension final Rig rig = new Rig();

  private final List<String> events = new ArrayList<>();
  private MemoryModel model;

  @BeforeEach
  void openABoardWithEveryKindOfHeap() {
    rig.engine.heaps().add(MainMemory.onMemfds(MainMemory.contiguous()));
    rig.engine
        .heaps()
        .add(
            new TestHeap(
                HeapProperties.builder("pool", HeapType.SYSTEM_RAM)
                    .contiguous(true)
                    .capacityBytes(64 * PAGE)));
    rig.engine
        .heaps()
        .add(
            new TestHeap(
                HeapProperties.builder("vault", HeapType.AMLOGIC_SECURE)
                    .secure(true)
                    .domains(CoherencyDomain.INACCESSIBLE)
                    .zeroing(HeapProperties.Zeroing.BY_HEAP)));
    model = rig.services.vulkanMemory().open();
    model.addListener(
        (event, _, sizeBytes, heapIndex) -> events.add(event + " " + sizeBytes + " " + heapIndex));
  }

  private DeviceMemory allocate(long sizeBytes, MemoryProperty... required)
      throws InterruptedException {
    return model.allocate(model.findType(ANY, required).orElseThrow(), sizeBytes, NOW);
  }

  @Test
  void typesHaveOnlyTheCombinationsAndTheOrderThatVulkanAllows() {
    List<Integer> flags =
        model.types().stream()
            .map(type -> type.properties().stream().mapToInt(MemoryProperty::bit).sum())
            .toList();

    assertThat(model.heaps())
        .extracting(MemoryModel.MemoryHeap::name)
        .containsExactly("Sysmem-core", "pool", "vault");
    assertThat(flags)
        .isSubsetOf(0, 0x6, 0xA, 0xE, 0x1, 0x7, 0xB, 0xF, 0x11, 0x20, 0x21)
        .contains(0x1, 0xB, 0xF, 0x11, 0x21);
    for (int later = 0; later < flags.size(); later++) {
      int subset = flags.get(later);
      assertThat(flags.subList(0, later))
          .noneMatch(earlier -> earlier != subset && (earlier & subset) == subset);
    }
  }

  @Test
  void findingATypeHonoursTheAllowedBitsAndPrefersMainMemory() {
    int first = model.findType(ANY, HOST_VISIBLE, HOST_COHERENT).orElseThrow();
    int second = model.findType(~(1 << first), HOST_VISIBLE, HOST_COHERENT).orElseThrow();

    assertEquals(
        List.of(0, 1),
        List.of(model.types().get(first).heapIndex(), model.types().get(second).heapIndex()));
    assertThat(model.findType(ANY, PROTECTED, HOST_VISIBLE)).isEmpty();
  }

  @Test
  void everyTypeAllocatesFromItsOwnHeapAndMapsOnlyIfHostVisible() throws Exception {
    for (int index = 0; index < model.types().size(); index++) {
      MemoryModel.MemoryType type = model.types().get(index);
      try (DeviceMemory memory = model.allocate(index, 100, NOW)) {
        MemoryModel.HeapBudget budget = model.budget(type.heapIndex());
        assertEquals(PAGE, budget.usageBytes());
        assertThat(budget.budgetBytes())
            .isBetween(PAGE, model.heaps().get(type.heapIndex()).sizeBytes());
        if (type.properties().contains(HOST_VISIBLE)) {
          assertEquals(100, memory.map().byteSize());
        } else {
          refusal(Status.NOT_SUPPORTED, memory::map);
        }
      }
    }
    assertEquals(new MemoryModel.HeapBudget(64 * PAGE, 0), model.budget(1));
  }

  @Test
  void lazyMemoryIsCommittedOnlyWhenADeviceNeedsIt() throws Exception {
    try (DeviceMemory memory = allocate(8 * PAGE, LAZILY_ALLOCATED)) {
      assertEquals(0, memory.committedBytes());

      memory.handle().orElseThrow().slice(0, 2 * PAGE).pin().close();

      assertEquals(2 * PAGE, memory.committedBytes());
    }
  }

  @Test
  void flushAndInvalidateTakeWholeAtomsOfMappedMemory() throws Exception {
    long atom = model.nonCoherentAtomSizeBytes();
    try (DeviceMemory memory = allocate(2 * atom + 5, HOST_VISIBLE)) {
      refusal(Status.BAD_STATE, () -> memory.flush(0, atom));
      memory.map();
      refusal(Status.BAD_STATE, memory::map);
      rig.heap.syncs.clear();

      memory.flush(atom, atom + 5);
      assertThat(rig.heap.syncs).containsExactly("begin WRITE", "end WRITE");
      memory.invalidate(atom, DeviceMemory.WHOLE_SIZE);
      assertThat(rig.heap.syncs).endsWith("begin READ", "end READ");
      for (long[] bad :
          new long[][] {
            {1, atom}, {0, atom + 1}, {0, 3 * atom}, {3 * atom, DeviceMemory.WHOLE_SIZE}, {0, 0}
          }) {
        refusal(Status.INVALID_ARGS, () -> memory.flush(bad[0], bad[1]));
      }
    }
  }

  @Test
  void priorityDecidesWhichDiscardableMemoryIsGivenUp() throws Exception {
    rig.engine.heaps().add(MainMemory.onMemfds(MainMemory.system().capacityBytes(2 * PAGE)));
    try (DeviceMemory older = model.allocateDiscardable(0, PAGE, NOW);
        DeviceMemory lesser = model.allocateDiscardable(0, PAGE, NOW)) {
      lesser.setPriority(0.2);

      model.allocate(0, PAGE, NOW).close();

      assertFalse(older.handle().orElseThrow().lock());
      assertTrue(lesser.handle().orElseThrow().lock());
    }
  }

  @Test
  void hostMemoryIsImportedInWholePagesAndStaysUnderItsOwnArena() {
    MemorySegment mapped;
    try (Arena arena = Arena.ofConfined()) {
      MemorySegment host = arena.allocate(2 * PAGE, model.hostPointerAlignmentBytes());
      refusal(Status.INVALID_ARGS, () -> model.importHostPointer(host.asSlice(8, PAGE)));
      try (DeviceMemory memory = model.importHostPointer(host)) {
        mapped = memory.map().fill((byte) 4);
        assertThat(model.types().get(memory.typeIndex()).properties())
            .contains(HOST_VISIBLE, HOST_COHERENT);
      }
      assertEquals(4, host.get(JAVA_BYTE, PAGE));
    }

    assertThrows(IllegalStateException.class, () -> mapped.get(JAVA_BYTE, 0));
    assertEquals(List.of("IMPORT " + 2 * PAGE + " 0", "UNIMPORT " + 2 * PAGE + " 0"), events);
  }

  @Test
  void listenersHearOfFailuresAndOfAFreeOnlyOnceTheMemoryIsBack() throws Exception {
    model.addListener(
        (_, _, _, _) -> {
          throw new IllegalStateException("a broken listener");
        });
    refusal(Status.NO_MEMORY, () -> allocate(1L << 40, PROTECTED));
    DeviceMemory memory = allocate(100, PROTECTED);
    Pin pin = memory.handle().orElseThrow().pin();

    memory.close();
    assertEquals(List.of("ALLOCATION_FAILED " + (1L << 40) + " 2", "ALLOCATE 100 2"), events);
    pin.close();

    assertThat(events).endsWith("FREE 100 2");
    refusal(Status.INVALID_ARGS, () -> model.allocate(99, 1, NOW));
  }

  @Test
  void aRemovedListenerHearsNoMore() throws Exception {
    var heard = new ArrayList<Long>();
    MemoryModel.Listener listener = (_, _, sizeBytes, _) -> heard.add(sizeBytes);
    model.addListener(listener);
    try (DeviceMemory _ = allocate(100, PROTECTED)) {
      model.removeListener(listener);
    }

    assertEquals(List.of(100L), heard);
  }

  @ParameterizedTest
  @CsvSource({"CACHED, HOST_CACHED", "UNCACHED, HOST_COHERENT", ", HOST_CACHED"})
  void aDmaHeapIsCachedOrCoherentButNeverBoth(CacheMode mode, MemoryProperty expected) {
    var heap = HeapProperties.builder("dma", HeapType.FRAMEBUFFER).exportable(true);
    rig.engine.heaps().add(new TestHeap(mode == null ? heap : heap.cacheMode(mode)));
    MemoryModel board = rig.services.vulkanMemory().open();

    assertThat(board.types())
        .filteredOn(
            type ->
                board.heaps().get(type.heapIndex()).name().equals("dma")
                    && type.properties().contains(HOST_VISIBLE))
        .extracting(MemoryModel.MemoryType::properties)
        .containsExactly(Set.of(MemoryProperty.DEVICE_LOCAL, HOST_VISIBLE, expected));
  }

  @Test
  void aDescriptorBecomesMemoryThatIsMappedOnlyIfItsTypeSaysSo() {
    try (Descriptor file = Descriptor.memfd("theirs", PAGE);
        MappedMemory theirs = file.map(PAGE)) {
      theirs.segment().fill((byte) 9);
      try (DeviceMemory visible =
              model.importDescriptor(
                  model.findType(ANY, HOST_VISIBLE).orElseThrow(), file.number());
          DeviceMemory hidden =
              model.importDescriptor(model.findType(ANY, PROTECTED).orElseThrow(), file.number())) {
        assertEquals(9, visible.map().get(JAVA_BYTE, 0));
        refusal(Status.NOT_SUPPORTED, hidden::map);
      }
    }
    assertThat(events)
        .containsExactly(
            "IMPORT " + PAGE + " 0",
            "IMPORT " + PAGE + " 2",
            "UNIMPORT " + PAGE + " 2",
            "UNIMPORT " + PAGE + " 0");
    refusal(Status.INVALID_ARGS, () -> model.importDescriptor(0, -1));
  }

  @Test
  void theBudgetAndTheLimitsAreWhatTheCallerCanReallyHave() throws Exception {
    rig.configure(
        new ClientPolicy(
            List.of(new ClientPolicy.Quota("app", "*", 3 * PAGE)),
            List.of("*"),
            2,
            100,
            0,
            0,
            false,
            List.of()));

    try (var _ = allocate(PAGE);
        var _ = allocate(PAGE)) {
      assertEquals(new MemoryModel.HeapBudget(3 * PAGE, 2 * PAGE), model.budget(0));
      assertEquals(2, model.maxAllocationCount());
      refusal(Status.NO_MEMORY, () -> allocate(PAGE));
    }
    rig.configure(ClientPolicy.OPEN);
    allocate(model.maxAllocationSizeBytes()).close();
    refusal(Status.NO_MEMORY, () -> allocate(model.maxAllocationSizeBytes() + 1));
  }
}
