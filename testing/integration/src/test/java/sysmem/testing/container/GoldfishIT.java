package sysmem.testing.container;

import static org.junit.Assert.assertEquals;
import static org.junit.Assert.assertThrows;
import static org.junit.Assert.assertTrue;
import static sysmem.api.constraints.Usage.CPU_WRITE;
import static sysmem.api.image.PixelFormat.BGRA32;
import static sysmem.api.image.PixelFormat.NV12;
import static sysmem.testing.container.Frames.MIB;

import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import javax.inject.Inject;
import org.junit.Before;
import org.junit.Test;
import org.junit.runner.RunWith;
import org.ops4j.pax.exam.Configuration;
import org.ops4j.pax.exam.Option;
import org.ops4j.pax.exam.junit.PaxExam;
import org.osgi.framework.Bundle;
import org.osgi.framework.BundleContext;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.Mapping;
import sysmem.api.Pin;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.goldfish.GoldfishControl;
import sysmem.api.goldfish.HostResource;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.PixelFormat;

/** The goldfish heaps over the in-process host. */
@RunWith(PaxExam.class)
public class GoldfishIT {
  private static final String HOST_MEMORY = "sysmem:goldfish-host";
  private static final MemorySegment PIXELS = MemorySegment.ofArray(new byte[] {1, 2, 3, 4});

  @Inject BundleContext context;
  private Stage stage;
  private Allocator allocator;
  private GoldfishControl control;

  @Configuration
  public Option[] board() {
    return Boards.options("goldfish");
  }

  @Before
  public void awaitTheBoard() throws Exception {
    stage = new Stage(context);
    stage.awaitReady();
    allocator = stage.service(Allocator.class);
    control = stage.service(GoldfishControl.class);
  }

  private BufferHandle from(HeapType heap) throws InterruptedException {
    return Frames.allocate(allocator, 1, Frames.from(heap, MIB)).handles().getFirst();
  }

  private static void assertRefused(Status status, Runnable call) {
    assertEquals(status, assertThrows(SysmemException.class, call::run).status());
  }

  private void assertHoldsThePixels(BufferHandle buffer, long offsetBytes) {
    MemorySegment read = MemorySegment.ofArray(new byte[4]);
    control.readBack(buffer, offsetBytes, read);
    assertEquals(-1, read.mismatch(PIXELS));
  }

  @Test
  public void aDeviceLocalBufferIsOnlyAnIdentityUntilItsOneResourceIsCreated() throws Exception {
    long mappings = Kernel.mappings("");
    try (Buffers buffers =
        Frames.allocate(allocator, 1, Frames.from(HeapType.GOLDFISH_DEVICE_LOCAL, 200 * MIB))) {
      BufferHandle buffer = buffers.handles().getFirst();
      assertTrue(buffers.isEmulated());
      assertEquals(mappings, Kernel.mappings(""));
      assertTrue(control.find(buffer.id()).isEmpty());
      assertRefused(Status.NOT_FOUND, () -> control.upload(buffer, 0, PIXELS));

      HostResource created = control.createColorBuffer(buffer, BGRA32, 100, 50);

      assertEquals(20_000, created.sizeBytes());
      assertEquals(Optional.of(created), control.find(buffer.id()));
      assertRefused(Status.ALREADY_EXISTS, () -> control.createDataBuffer(buffer, 1));
      assertRefused(Status.NOT_SUPPORTED, buffer::map);
    }
  }

  @Test
  public void aResourceIsDestroyedAfterTheLastReferenceAndNotBefore() throws Exception {
    BufferHandle buffer = from(HeapType.GOLDFISH_DEVICE_LOCAL);
    control.createDataBuffer(buffer, MIB);
    Pin pin = buffer.pin();

    buffer.close();
    assertTrue(control.find(buffer.id()).isPresent());
    assertEquals(1, Kernel.mappings(HOST_MEMORY));
    pin.close();

    assertTrue(control.find(buffer.id()).isEmpty());
    assertEquals(0, Kernel.mappings(HOST_MEMORY));
  }

  @Test
  public void bytesGoFromAGuestMappingThroughTheHostAndBack() throws Exception {
    try (BufferHandle shared = from(HeapType.GOLDFISH_HOST_VISIBLE);
        BufferHandle local = from(HeapType.GOLDFISH_DEVICE_LOCAL);
        Mapping mapping = shared.map()) {
      control.createDataBuffer(local, MIB);
      mapping.segment().asSlice(8).copyFrom(PIXELS);

      control.copy(shared, local);
      assertHoldsThePixels(local, 8);
      control.upload(local, 100, PIXELS);
      control.copy(local, shared);

      assertEquals(-1, mapping.segment().asSlice(100, 4).mismatch(PIXELS));
    }
  }

  @Test
  public void aHostVisibleImageIsAColourBufferIfTheHostCanTakeItAsOne() throws Exception {
    for (PixelFormat format : List.of(BGRA32, NV12)) {
      try (BufferCollection collection = allocator.allocateNonSharedCollection()) {
        collection.setConstraints(
            Constraints.builder(CPU_WRITE)
                .camping(1)
                .memory(Frames.from(HeapType.GOLDFISH_HOST_VISIBLE, 1).build())
                .image(
                    ImageConstraints.builder(format, ColorSpace.PASS_THROUGH)
                        .minCodedSize(64, 64)
                        .build())
                .build());
        try (Buffers buffers = collection.awaitBuffers(Stage.PATIENCE)) {
          assertEquals(
              format == BGRA32 ? HostResource.Kind.COLOR_BUFFER : HostResource.Kind.DATA_BUFFER,
              control.find(buffers.handles().getFirst().id()).orElseThrow().kind());
        }
      }
    }
  }

  @Test
  public void badCallsAreRefused() throws Exception {
    try (BufferHandle shared = from(HeapType.GOLDFISH_HOST_VISIBLE);
        BufferHandle local = from(HeapType.GOLDFISH_DEVICE_LOCAL);
        BufferHandle foreign = from(HeapType.SYSTEM_RAM);
        BufferHandle readOnly = shared.duplicate(Right.READ_ONLY)) {
      assertRefused(Status.ACCESS_DENIED, () -> control.upload(readOnly, 0, PIXELS));
      assertRefused(Status.INVALID_ARGS, () -> control.upload(shared, MIB - 3, PIXELS));
      assertRefused(Status.INVALID_ARGS, () -> control.upload(shared, -1, PIXELS));
      assertRefused(Status.INVALID_ARGS, () -> control.createDataBuffer(foreign, 1));
      assertRefused(Status.INVALID_ARGS, () -> control.createDataBuffer(local, MIB + 1));
      assertRefused(Status.INVALID_ARGS, () -> control.createColorBuffer(local, NV12, 2, 2));
      assertRefused(
          Status.INVALID_ARGS, () -> control.createColorBuffer(local, BGRA32, 1L << 40, 1L << 40));
    }
  }

  @Test
  public void theSuccessorFindsOldResourcesAndTheOldBundleGoesWithThem() throws Exception {
    Bundle bundle = stage.bundle("heap.goldfish");
    CompletionStage<Void> collected = Stage.whenCollected(bundle);
    try (BufferHandle old = from(HeapType.GOLDFISH_HOST_VISIBLE);
        BufferHandle empty = from(HeapType.GOLDFISH_DEVICE_LOCAL)) {
      control.upload(old, 0, PIXELS);

      stage.updateAndRefresh(bundle);
      control = stage.service(GoldfishControl.class);
      control.createDataBuffer(empty, MIB);
      stage.updateAndRefresh(bundle);
      control = stage.service(GoldfishControl.class);

      control.copy(old, empty);
      assertHoldsThePixels(empty, 0);
    }
    assertEquals(0, Kernel.mappings(HOST_MEMORY));
    Stage.collectUntil(collected);
  }
}
