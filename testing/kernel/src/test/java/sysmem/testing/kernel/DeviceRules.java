package sysmem.testing.kernel;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.File;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.CpuAccess;
import sysmem.api.OpenDescriptor;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.FieldOrder;
import sysmem.api.image.PixelFormat;
import sysmem.api.image.Size;
import sysmem.devices.driver.Request;
import sysmem.devices.kms.KmsDevice;
import sysmem.devices.v4l2.V4l2Device;
import sysmem.devices.v4l2.V4l2Queue;
import sysmem.support.linux.Descriptor;

/** What the kernel's virtual drivers can show of the rules that real ones have. */
class DeviceRules {
  private static final Path CARD = Path.of("/dev/dri/card0");
  private static final Request FD_TO_HANDLE =
      Request.readWrite("PRIME_FD_TO_HANDLE", 'd', 0x2E, "u32 handle; u32 flags; u32 fd");
  private static final Request GEM_CLOSE =
      Request.write("GEM_CLOSE", 'd', 0x09, "u32 handle; u32 pad");
  private static final Request NEW_REQUEST =
      Request.read("MEDIA_IOC_REQUEST_ALLOC", '|', 5, "u32 fd");

  private static Buffers alone(Constraints needs) throws InterruptedException {
    return Guest.negotiate("rules", needs).getFirst();
  }

  private static Constraints picture() {
    return Constraints.builder(Usage.CPU_WRITE)
        .camping(1)
        .memory(MemoryConstraints.builder().contiguousRequired(true).build())
        .image(
            ImageConstraints.builder(PixelFormat.NV12, ColorSpace.REC709)
                .minCodedSize(64, 64)
                .build())
        .build();
  }

  private static boolean hasMaster() throws IOException {
    return Files.readAllLines(Path.of("/sys/kernel/debug/dri/0/clients")).stream()
        .anyMatch(line -> line.matches(" *\\S+ +\\d+ +\\d+ +y .*"));
  }

  @Test
  void aCardBecomesOursOnlyWhenWeUseIt() throws Exception {
    try (KmsDevice card = KmsDevice.open(CARD);
        Buffers buffers = alone(picture())) {
      card.planes();
      card.addFramebuffer(buffers.planeHandles(0), buffers.settings().largestImage().orElseThrow());
      assertFalse(hasMaster());
      card.descriptor();
      assertTrue(hasMaster());
    }
  }

  @Test
  void aFramebufferLeavesTheUsersOwnGemHandleOpen() throws Exception {
    try (KmsDevice card = KmsDevice.open(CARD);
        Buffers buffers = alone(picture());
        OpenDescriptor dmaBuf = buffers.handles().getFirst().export();
        Descriptor theirs = Descriptor.duplicate(card.descriptor())) {
      long handle =
          FD_TO_HANDLE
              .send(theirs, FD_TO_HANDLE.argument(Arena.ofAuto()).set("fd", dmaBuf.number()))
              .get("handle");
      card.addFramebuffer(buffers.planeHandles(0), buffers.settings().largestImage().orElseThrow())
          .close();
      assertTrue(
          GEM_CLOSE
              .ask(theirs, GEM_CLOSE.argument(Arena.ofAuto()).set("handle", handle))
              .isPresent());
    }
  }

  @Test
  void aCpuReadWaitsForWritersButNotForOtherReaders() throws Exception {
    try (Buffers buffers = alone(picture());
        var scanning = new SoftwareFence();
        var drawing = new SoftwareFence()) {
      BufferHandle handle = buffers.handles().getFirst();
      Callable<Boolean> read =
          () -> {
            handle.read(0, MemorySegment.ofArray(new byte[1]));
            return true;
          };
      scanning.file.attachTo(handle, CpuAccess.Direction.READ);
      var first = new FutureTask<>(read);
      Thread.ofPlatform().daemon().start(first);
      assertTrue(first.get(20, TimeUnit.SECONDS));

      drawing.file.attachTo(handle, CpuAccess.Direction.WRITE);
      var second = new FutureTask<>(read);
      Thread.ofPlatform().daemon().start(second);
      assertThrows(TimeoutException.class, () -> second.get(2, TimeUnit.SECONDS));
      drawing.signal();
      assertTrue(second.get(20, TimeUnit.SECONDS));
    }
  }

  @Test
  void aLiveQueueGrowsAndHavingNothingQueuedIsNoError() throws Exception {
    try (V4l2Device camera = V4l2Device.open(Clip.deviceNamed("vivid-000-vid-cap"))) {
      V4l2Queue queue = camera.capture().orElseThrow();
      Constraints needs = queue.constraints(new Size(320, 180));
      try (Buffers first = alone(needs);
          Buffers more = alone(needs)) {
        queue.attach(first);
        assertEquals(Optional.empty(), queue.dequeue(Duration.ofMillis(50)));
        queue.start();
        assertEquals(Optional.empty(), queue.dequeue(Duration.ofMillis(50)));
        first.indexes().forEach(queue::enqueue);
        int added = queue.add(more.planeHandles(0));
        queue.enqueue(added);
        assertThat(
                Stream.generate(() -> queue.dequeue(Guest.PATIENCE).orElseThrow().index())
                    .limit(added + 1))
            .endsWith(first.count());
        queue.detach();
      }
    }
  }

  @Test
  void interlacingAndOddSizesSurvive() throws Exception {
    try (V4l2Device camera = V4l2Device.open(Clip.deviceNamed("vivid-002-vid-cap"))) {
      V4l2Queue queue = camera.capture().orElseThrow();
      for (FieldOrder order : List.of(FieldOrder.BOTTOM_FIRST, FieldOrder.TOP_FIRST)) {
        queue.selectFieldOrder(order);
        try (Buffers buffers = alone(queue.constraints(new Size(719, 575)))) {
          queue.attach(buffers);
          buffers.indexes().forEach(queue::enqueue);
          queue.start();
          assertFalse(queue.dequeue(Guest.PATIENCE).orElseThrow().isDamaged());
          assertEquals(
              order, queue.crop(buffers.settings().largestImage().orElseThrow()).fieldOrder());
          queue.detach();
        }
      }
    }
  }

  @Test
  void aStatelessDecoderTakesABufferOnlyWithinARequest() throws Exception {
    Path path = Clip.deviceNamed("stateless-decoder");
    String media =
        Stream.of(new File("/sys/class/video4linux/" + path.getFileName() + "/device").list())
            .filter(name -> name.startsWith("media"))
            .findFirst()
            .orElseThrow();
    try (V4l2Device decoder = V4l2Device.open(path);
        Descriptor controller = Descriptor.open(Path.of("/dev", media), Descriptor.READ_WRITE);
        Descriptor request =
            Descriptor.adopt(
                (int) NEW_REQUEST.send(controller, NEW_REQUEST.argument(Arena.ofAuto())).get("fd"),
                "a request")) {
      V4l2Queue coded = decoder.output().orElseThrow();
      try (Buffers packets = alone(coded.selectCodedFormat("SFWH", Clip.SIZE))) {
        coded.attach(packets);
        assertThrows(SysmemException.class, () -> coded.enqueue(0, 100, 0));
        coded.enqueue(0, 100, 0, request.number());
      }
    }
  }
}
