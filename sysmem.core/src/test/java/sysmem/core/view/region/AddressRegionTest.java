package sysmem.core.view.region;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.api.region.AddressRegion.Option.CAN_MAP_READ;
import static sysmem.api.region.AddressRegion.Option.CAN_MAP_SPECIFIC;
import static sysmem.api.region.AddressRegion.Option.CAN_MAP_WRITE;
import static sysmem.api.region.AddressRegion.Option.COMPACT;
import static sysmem.api.region.AddressRegion.Protection.NONE;
import static sysmem.api.region.AddressRegion.Protection.READ;
import static sysmem.api.region.AddressRegion.Protection.READ_WRITE;
import static sysmem.api.region.Placement.ANYWHERE;
import static sysmem.api.region.Placement.at;
import static sysmem.core.fixture.Given.PAGE;
import static sysmem.core.fixture.Given.pages;
import static sysmem.core.fixture.Given.refusal;

import java.lang.foreign.MemorySegment;
import java.nio.ByteBuffer;
import java.nio.channels.Pipe;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.FutureTask;
import java.util.function.Function;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import sysmem.api.BufferHandle;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.region.AddressRegion;
import sysmem.api.region.AddressSpace;
import sysmem.core.fixture.Rig;
import sysmem.core.runtime.policy.ClientPolicy;

class AddressRegionTest {
  @RegisterExtension final Rig rig = new Rig();

  private final AddressSpace space = rig.services.addressSpaces().reserve(1024 * PAGE);
  private final AddressRegion root = space.root();

  @Test
  void aRingBufferMappedTwiceWrapsWithoutACopy() {
    BufferHandle buffer = rig.loneHandle(pages(2));
    long size = buffer.sizeBytes();
    try (AddressSpace addresses = rig.services.addressSpaces().reserve(2 * size)) {
      addresses.root().map(buffer, 0, size, READ_WRITE, at(0));
      addresses.root().map(buffer, 0, size, READ_WRITE, at(size));
      MemorySegment ring = addresses.root().view(0, 2 * size);

      ring.setString(size - 4, "wraparound");

      assertEquals("around", ring.getString(0));
    }
  }

  @Test
  void aCompactRegionPacksFromItsStartAndAnotherScatters() {
    AddressRegion compact = root.allocate(256 * PAGE, ANYWHERE, COMPACT);
    AddressRegion loose = root.allocate(256 * PAGE, ANYWHERE);
    Function<AddressRegion, List<Long>> place =
        region ->
            Stream.generate(
                    () -> (region.allocate(PAGE, ANYWHERE).address() - region.address()) / PAGE)
                .limit(16)
                .toList();

    assertEquals(LongStream.range(0, 16).boxed().toList(), place.apply(compact));
    assertThat(place.apply(loose))
        .doesNotHaveDuplicates()
        .allMatch(page -> page < 256)
        .anyMatch(page -> page >= 16);
  }

  @Test
  void alignmentRunsFromOneKibToFourGib() {
    try (AddressSpace large = rig.services.addressSpaces().reserve(1L << 34)) {
      for (long alignment = 1 << 10; alignment <= 1L << 32; alignment *= 2) {
        assertEquals(
            0,
            large.root().allocate(PAGE, ANYWHERE.alignedTo(alignment)).address()
                % Math.max(alignment, PAGE));
      }
    }
    refusal(Status.INVALID_ARGS, () -> ANYWHERE.alignedTo(512));
    refusal(Status.INVALID_ARGS, () -> ANYWHERE.alignedTo(1L << 33));
    refusal(
        Status.INVALID_ARGS,
        () ->
            root.allocate(
                PAGE, at(root.address() % (2 * PAGE) == 0 ? PAGE : 0).alignedTo(2 * PAGE)));
  }

  @Test
  void placementIsCheckedAgainstBoundsNeighboursAndOptions() {
    AddressRegion child = root.allocate(4 * PAGE, at(8 * PAGE));
    assertEquals(root.address() + 8 * PAGE, child.address());

    refusal(Status.NO_MEMORY, () -> root.allocate(2 * PAGE, at(7 * PAGE)));
    refusal(Status.NO_MEMORY, () -> root.allocate(1024 * PAGE, ANYWHERE));
    refusal(Status.ACCESS_DENIED, () -> child.allocate(PAGE, at(0)));
    child.allocate(PAGE, ANYWHERE, CAN_MAP_SPECIFIC).allocate(PAGE, at(0));
    for (long[] bad :
        new long[][] {{0, 0}, {0, 1}, {1, PAGE}, {1024 * PAGE, PAGE}, {-PAGE, PAGE}, {0, -PAGE}}) {
      refusal(Status.INVALID_ARGS, () -> root.allocate(bad[1], at(bad[0])));
    }
    refusal(Status.NO_MEMORY, () -> rig.services.addressSpaces().reserve(1L << 62));
  }

  @Test
  void permissionsOnlyNarrow() {
    BufferHandle buffer = rig.loneHandle(pages(1));
    AddressRegion readOnly = root.allocate(4 * PAGE, ANYWHERE, CAN_MAP_READ);

    refusal(Status.ACCESS_DENIED, () -> readOnly.allocate(PAGE, ANYWHERE, CAN_MAP_WRITE));
    refusal(Status.ACCESS_DENIED, () -> readOnly.map(buffer, 0, PAGE, READ_WRITE, ANYWHERE));
    long offset = readOnly.map(buffer, 0, PAGE, READ, ANYWHERE);
    refusal(Status.ACCESS_DENIED, () -> readOnly.protect(offset, PAGE, READ_WRITE));
    long weak = root.map(buffer.duplicate(Right.READ_ONLY), 0, PAGE, NONE, ANYWHERE);
    refusal(Status.ACCESS_DENIED, () -> root.protect(weak, PAGE, READ_WRITE));
    refusal(Status.OUT_OF_RANGE, () -> root.map(buffer, 0, 2 * PAGE, READ, ANYWHERE));
  }

  @Test
  void protectingClosesOldViewsAndNewOnesFollowIt() {
    root.map(rig.loneHandle(pages(3)), 0, 3 * PAGE, READ_WRITE, at(0));
    MemorySegment old = root.view(0, 3 * PAGE);

    root.protect(PAGE, PAGE, READ);

    assertThrows(IllegalStateException.class, () -> old.set(JAVA_BYTE, PAGE, (byte) 1));
    assertTrue(root.view(0, 3 * PAGE).isReadOnly());
    root.view(2 * PAGE, PAGE).fill((byte) 1);
    root.protect(PAGE, PAGE, NONE);
    refusal(Status.ACCESS_DENIED, () -> root.view(PAGE - 1, 2));
    refusal(Status.NOT_FOUND, () -> root.protect(0, 4 * PAGE, READ));
    root.allocate(PAGE, at(3 * PAGE));
    refusal(Status.INVALID_ARGS, () -> root.protect(0, 4 * PAGE, READ));
  }

  @Test
  void unmappingSplitsAMappingWhichHoldsItsBufferToTheLastPage() {
    try (BufferHandle buffer = rig.loneHandle(pages(3))) {
      root.map(buffer, 0, 3 * PAGE, READ_WRITE, at(0));
    }

    root.unmap(PAGE, PAGE);
    refusal(Status.NOT_FOUND, () -> root.view(0, 3 * PAGE));
    root.unmap(0, PAGE);
    root.view(2 * PAGE, PAGE).fill((byte) 1);
    assertEquals(1, rig.heap.liveCount.get());
    root.unmap(0, 1024 * PAGE);

    assertEquals(0, rig.heap.liveCount.get());
  }

  @Test
  void destroyingIsRecursiveAndGivesTheAddressesBack() {
    AddressRegion child = root.allocate(4 * PAGE, at(0), CAN_MAP_READ);
    AddressRegion grandchild = child.allocate(PAGE, ANYWHERE, CAN_MAP_READ);
    try (BufferHandle buffer = rig.loneHandle(pages(1))) {
      grandchild.map(buffer, 0, PAGE, READ, ANYWHERE);
    }
    refusal(Status.INVALID_ARGS, () -> root.unmap(0, 2 * PAGE));
    refusal(Status.NOT_SUPPORTED, root::destroy);

    child.destroy();

    assertEquals(0, rig.heap.liveCount.get());
    refusal(Status.BAD_STATE, () -> grandchild.view(0, 1));
    refusal(Status.BAD_STATE, child::destroy);
    AddressRegion again = root.allocate(4 * PAGE, at(0));
    root.unmap(0, 8 * PAGE);
    refusal(Status.BAD_STATE, () -> again.allocate(PAGE, ANYWHERE));
  }

  @Test
  void aSpaceEndsWhenItsOwnerStops() {
    root.map(rig.loneHandle(pages(1)), 0, PAGE, READ, at(0));
    MemorySegment view = root.view(0, PAGE);

    rig.client.stop();

    assertThrows(IllegalStateException.class, () -> view.get(JAVA_BYTE, 0));
    assertEquals(0, rig.heap.liveCount.get());
  }

  @Test
  void whileAChannelUsesAViewNothingCanChange() throws Exception {
    root.map(rig.loneHandle(pages(1024)), 0, 1024 * PAGE, READ_WRITE, at(0));
    MemorySegment idle = root.view(0, PAGE);
    var pipe = Pipe.open();
    var write = new FutureTask<>(() -> pipe.sink().write(root.view(0, 1024 * PAGE).asByteBuffer()));
    Thread.ofPlatform().start(write);
    pipe.source().read(ByteBuffer.allocate(1));

    refusal(Status.BAD_STATE, () -> root.protect(0, PAGE, NONE));
    refusal(Status.BAD_STATE, () -> root.unmap(0, PAGE));
    refusal(Status.BAD_STATE, space::close);

    idle.fill((byte) 1);
    pipe.source().close();
    write.get();
    pipe.sink().close();
    space.close();
  }

  /** If a rule were missing, this would end in a segmentation fault rather than a failure. */
  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void noSequenceOfCallsCrashesTheJvm(long seed) {
    var random = new Random(seed);
    BufferHandle buffer = rig.loneHandle(pages(4));
    var regions =
        new ArrayList<>(List.of(root.allocate(24 * PAGE, at(0), AddressRegion.Option.values())));
    var views = new ArrayDeque<MemorySegment>();
    int touched = 0;
    for (int step = 0; step < 6000; step++) {
      AddressRegion region = regions.get(random.nextBoolean() ? 0 : regions.size() - 1);
      long offset = random.nextLong(region.sizeBytes() / PAGE) * PAGE;
      long size = (1 + random.nextInt(3)) * PAGE;
      AddressRegion.Protection protection = AddressRegion.Protection.values()[random.nextInt(3)];
      try {
        switch (random.nextInt(12)) {
          case 0 -> regions.add(region.allocate(size, at(offset), AddressRegion.Option.values()));
          case 1, 2, 3 ->
              region.map(buffer, 0, size, protection, random.nextBoolean() ? at(offset) : ANYWHERE);
          case 4 -> region.protect(offset, size, protection);
          case 5 -> region.unmap(offset, size);
          case 6 -> (regions.size() > 1 ? regions.removeLast() : root).destroy();
          default -> views.addFirst(region.view(offset + random.nextInt(8), size - 8));
        }
      } catch (SysmemException _) {
        // Many calls are refused, as they should be.
      }
      for (MemorySegment view :
          views.stream().limit(8).filter(view -> view.scope().isAlive()).toList()) {
        touched++;
        (view.isReadOnly() ? MemorySegment.ofArray(new byte[(int) view.byteSize()]) : view)
            .copyFrom(view);
      }
    }
    assertThat(touched).isGreaterThan(1000);
    buffer.close();
    space.close();
    assertEquals(0, rig.heap.liveCount.get());
  }

  @Test
  void theOwnerIsChargedForJustTheMappingsThatTheKernelHas() {
    // The buffer takes one, and this test's other space a second.
    rig.configure(new ClientPolicy(List.of(), List.of("*"), 9, 9, 0, 5, false, List.of()));
    BufferHandle buffer = rig.loneHandle(pages(8));
    AddressRegion region = rig.keep(rig.services.addressSpaces().reserve(8 * PAGE)).root();
    region.map(buffer, 0, 8 * PAGE, READ_WRITE, at(0));

    for (int page = 1; page < 7; page++) {
      region.protect(page * PAGE, PAGE, READ);
      assertThat(refusal(Status.NO_MEMORY, () -> rig.services.addressSpaces().reserve(PAGE)))
          .hasMessageContaining("has 5 mappings");
      region.protect(page * PAGE, PAGE, READ_WRITE);
    }

    region.unmap(PAGE, PAGE);
    refusal(Status.NO_MEMORY, () -> region.unmap(4 * PAGE, PAGE));
    region.view(4 * PAGE, PAGE).fill((byte) 1);
    region.unmap(0, 8 * PAGE);
    region.map(buffer, 0, PAGE, READ, at(4 * PAGE));
  }
}
