package sysmem.testing.kernel;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static sysmem.testing.kernel.Guest.NATIVE;
import static sysmem.testing.kernel.Guest.PATIENCE;
import static sysmem.testing.kernel.Guest.outputOf;
import static sysmem.testing.kernel.Guest.start;

import java.lang.foreign.Arena;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.Buffers;
import sysmem.api.OpenDescriptor;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.Usage;
import sysmem.api.descriptor.DescriptorListener;
import sysmem.api.descriptor.DescriptorSocket;
import sysmem.api.descriptor.Descriptors;

/** Native processes that get real dma-bufs through the socket. */
class DmaBufPeers {

  @Test
  void aProcessFillsCmaBuffersAndKeepsThemAfterItsCollectionHasFailed() throws Exception {
    Allocator allocator = Guest.service(Allocator.class);
    Descriptors descriptors = Guest.service(Descriptors.class);
    BufferCollectionToken token = allocator.allocateSharedCollection();
    Process producer;
    try (DescriptorListener listener = descriptors.listen(Path.of("/run/relay"));
        OpenDescriptor exported = descriptors.exportToken(token.duplicate())) {
      producer = start(NATIVE + "/tests/producer /run/relay");
      try (DescriptorSocket link = listener.accept(PATIENCE)) {
        link.send(exported, PATIENCE);
      }
    }
    BufferCollection collection = allocator.bind(token);
    CompletableFuture<Void> released = collection.whenReleased(0).toCompletableFuture();
    collection.setConstraints(Constraints.builder(Usage.CPU_READ).build());
    try (Buffers buffers = collection.awaitBuffers(PATIENCE);
        Arena arena = Arena.ofConfined()) {
      assertEquals("drawn", producer.inputReader().readLine());
      assertEquals(2, buffers.handles().get(1).map(arena).get(JAVA_BYTE, 0));
      assertTrue(
          Files.readString(Path.of("/proc/" + producer.pid() + "/maps")).contains("/dmabuf"));
    }

    collection.abort(new IllegalStateException("the end"));

    assertTrue(outputOf(producer).startsWith("failed, still has 1"));
    released.get(PATIENCE.toSeconds(), TimeUnit.SECONDS);
  }

  /** The periodic check for closed dma-bufs would be late nearly every time. */
  @Test
  void memoryThatAnotherProcessHasClosedCanBeAllocatedAgainAtOnce() throws Exception {
    assertTrue(outputOf(start(NATIVE + "/tests/reuse")).contains("20 rounds of dma-bufs"));
  }

  @Test
  void gstreamerSharesDmaBufMemory() throws Exception {
    String source =
        "gst-launch-1.0 videotestsrc pattern=ball num-buffers=6 !"
            + " video/x-raw,format=NV12,width=320,height=240 ! ";
    outputOf(start(source + "videocodectestsink location=/run/expected"));

    Process producer =
        start(source + "sysmemsink socket-path=/run/video contiguous=true sync=false");
    // The trace of references names the allocator of each frame.
    String log =
        outputOf(
            start(
                "gst-launch-1.0 --gst-debug=GST_REFCOUNTING:7 sysmemsrc socket-path=/run/video"
                    + " connect-timeout=120000 ! videocodectestsink location=/run/frames"));

    outputOf(producer);
    assertEquals(-1, Files.mismatch(Path.of("/run/expected"), Path.of("/run/frames")));
    assertTrue(log.contains("sysmemdmabufallocator"));
  }
}
