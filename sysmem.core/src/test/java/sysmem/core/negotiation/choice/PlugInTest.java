package sysmem.core.negotiation.choice;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.core.fixture.Given.bgra;
import static sysmem.core.fixture.Given.buffersOf;
import static sysmem.core.fixture.Given.refusal;
import static sysmem.core.fixture.Given.writer;

import java.util.List;
import java.util.OptionalLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import sysmem.api.BufferCollection;
import sysmem.api.Buffers;
import sysmem.api.Status;
import sysmem.api.constraints.BufferSettings;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.format.FormatCosts;
import sysmem.api.format.FormatLayout;
import sysmem.api.heap.HeapProperties;
import sysmem.api.image.Format;
import sysmem.api.image.FormatModifier;
import sysmem.api.image.Plane;
import sysmem.core.fixture.Rig;
import sysmem.core.fixture.TestHeap;
import sysmem.core.memory.heaps.HeapSlot;
import sysmem.core.memory.mainmemory.MainMemory;
import sysmem.core.runtime.policy.BoardPolicy;
import sysmem.core.runtime.policy.ClientPolicy;
import sysmem.core.runtime.policy.CostTable;
import sysmem.core.runtime.policy.PressureSource;
import sysmem.core.runtime.policy.ReclaimPolicy;
import sysmem.support.text.Literals;

class PlugInTest {
  private static final FormatModifier VENDOR_TILED = new FormatModifier(0xF100_0000_0000_0001L);

  @RegisterExtension final Rig rig = new Rig();

  private static final class VendorLayout implements FormatLayout {
    @Override
    public boolean supports(Format format) {
      return format.modifier().equals(VENDOR_TILED);
    }

    @Override
    public long bytesPerRowDivisor(Format format) {
      return 1000;
    }

    @Override
    public Planes layOut(Format format, long codedWidth, long codedHeight, long bytesPerRow) {
      return new Planes(5 + bytesPerRow * codedHeight, List.of(new Plane(5, bytesPerRow)));
    }
  }

  private BufferCollection linearOr(FormatModifier modifier) {
    return rig.alone(
        writer(1)
            .image(bgra().minCodedSize(10, 100).build())
            .image(bgra().modifier(modifier).minCodedSize(10, 100).build()));
  }

  private FormatModifier chosenOfLinearOr(FormatModifier modifier) {
    return buffersOf(linearOr(modifier))
        .settings()
        .imageConstraints()
        .orElseThrow()
        .format()
        .modifier();
  }

  private static FormatCosts costOf(FormatModifier modifier, long cost) {
    return (format, _) ->
        format.modifier().equals(modifier) ? OptionalLong.of(cost) : OptionalLong.empty();
  }

  private void configure(List<String> preference, List<String> costs, String... heaps) {
    BoardPolicy base = Rig.policy(true, heaps);
    rig.engine
        .heaps()
        .configure(
            new BoardPolicy(
                base.declaredHeaps(),
                preference.stream().map(Literals::heapType).toList(),
                new CostTable(costs.stream().map(CostTable.Row::parse).toList()),
                true,
                List.of(),
                base.heapWait(),
                base.heapCallTimeout(),
                BoardPolicy.Exports.STRICT,
                PressureSource.NONE,
                ClientPolicy.OPEN,
                ReclaimPolicy.OFF));
  }

  @Test
  void aVendorsLayoutAndCostMakeItsModifierWin() {
    assertEquals(FormatModifier.LINEAR, chosenOfLinearOr(VENDOR_TILED));
    rig.engine.setVendorLayouts(List.of(new VendorLayout()));
    assertEquals(FormatModifier.LINEAR, chosenOfLinearOr(VENDOR_TILED));

    rig.engine.setVendorCosts(List.of(costOf(VENDOR_TILED, 1)));

    BufferSettings settings = buffersOf(linearOr(VENDOR_TILED)).settings();
    assertEquals(100_005, settings.sizeBytes());
    assertThat(settings.largestImage().orElseThrow().planes()).containsExactly(new Plane(5, 1000));
  }

  @Test
  void theBoardsCostsComeBeforeVendorsAndVendorsBeforeTheBuiltInOnes() {
    FormatModifier tiled = FormatModifier.INTEL_I915_X_TILED;
    assertEquals(tiled, chosenOfLinearOr(tiled));

    rig.engine.setVendorCosts(List.of(costOf(tiled, 9000), costOf(FormatModifier.LINEAR, 5000)));
    assertEquals(FormatModifier.LINEAR, chosenOfLinearOr(tiled));

    configure(
        List.of(), List.of("BGRA32; modifier=INTEL_I915_X_TILED; usage=display.layer; cost=1"));
    assertEquals(FormatModifier.LINEAR, chosenOfLinearOr(tiled));

    configure(
        List.of(),
        List.of("R8G8B8A8,BGRA32; modifier=INTEL_I915_X_TILED; usage=cpu.write; cost=1"));
    assertEquals(tiled, chosenOfLinearOr(tiled));
  }

  @Test
  void aPlugInThatThrowsFailsOnlyThatNegotiation() {
    rig.engine.setVendorCosts(
        List.of(
            (_, _) -> {
              throw new IllegalStateException("broken table");
            }));

    assertThat(refusal(Status.INTERNAL, linearOr(FormatModifier.ARM_LINEAR_TE)))
        .hasMessageContaining("broken table");
    assertTrue(rig.alone(writer(1)).isAllocated());
  }

  @Test
  void theBoardsPreferenceChoosesAmongEligibleHeaps() {
    rig.engine.heaps().add(new TestHeap(HeapProperties.builder("screen", HeapType.FRAMEBUFFER)));
    assertEquals("Sysmem-core", buffersOf(rig.alone(writer(1))).heapName());

    configure(List.of("FRAMEBUFFER", "SYSTEM_RAM"), List.of());

    assertEquals("screen", buffersOf(rig.alone(writer(1))).heapName());
  }

  @Test
  void theFallbackContiguousHeapIsEmulatedAndServesOnlyWhereNoPoolIsDeclaredOrPresent() {
    Constraints.Builder contiguous =
        writer(1)
            .memory(MemoryConstraints.builder().minSizeBytes(1).contiguousRequired(true).build());
    rig.engine.heaps().add(MainMemory.onMemfds(MainMemory.contiguous()));
    Buffers fromFallback = buffersOf(rig.alone(contiguous));
    assertEquals("Sysmem-contig-core", fromFallback.heapName());
    assertTrue(fromFallback.isEmulated());
    assertFalse(buffersOf(rig.alone(writer(1))).isEmulated());

    HeapSlot pool =
        rig.engine
            .heaps()
            .add(
                new TestHeap(HeapProperties.builder("pool", HeapType.SYSTEM_RAM).contiguous(true)));
    assertEquals("pool", buffersOf(rig.alone(contiguous)).heapName());
    assertEquals("Sysmem-core", buffersOf(rig.alone(writer(1))).heapName());

    rig.engine.heaps().withdraw(pool);
    configure(List.of(), List.of(), "pool; type=SYSTEM_RAM; contiguous");
    assertFalse(rig.alone(contiguous).isAllocated());
  }
}
