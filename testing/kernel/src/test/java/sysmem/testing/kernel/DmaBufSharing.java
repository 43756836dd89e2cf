package sysmem.testing.kernel;

import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static sysmem.api.constraints.Usage.CPU_WRITE;
import static sysmem.testing.kernel.DmaBufBehaviour.allocate;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.CpuAccess;
import sysmem.api.Mapping;
import sysmem.api.OpenDescriptor;
import sysmem.api.RangeOp;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.descriptor.DescriptorListener;
import sysmem.api.descriptor.DescriptorSocket;
import sysmem.api.descriptor.Descriptors;
import sysmem.api.region.AddressRegion;
import sysmem.api.region.AddressSpace;
import sysmem.api.region.AddressSpaces;
import sysmem.api.region.Placement;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.UnixSocket;

/** Real dma-bufs as descriptors, and in address regions. */
class DmaBufSharing {
  private static final long MIB = 1 << 20;
  private static final Duration PATIENCE = Duration.ofMinutes(3);

  /**
   * The child process: it maps the dma-buf that it is sent, closes the descriptor, and doubles the
   * first word.
   */
  static void main(String[] args) {
    MemorySegment bytes;
    try (var socket = UnixSocket.connect(Path.of(args[0]));
        Descriptor file = socket.receive(PATIENCE)) {
      bytes = file.map(MIB).segment();
    }
    bytes.set(JAVA_LONG, 0, 2 * bytes.get(JAVA_LONG, 0));
    IO.readln("mapped\n");
  }

  @Test
  void aDmaBufStaysChargedWhileAnotherProcessMapsItAndGoesWhenThatIsKilled() throws Exception {
    Path path = Path.of("/run/sharing");
    try (DescriptorListener listener = Guest.service(Descriptors.class).listen(path)) {
      Process child =
          new ProcessBuilder(
                  System.getProperty("java.home") + "/bin/java",
                  "--enable-native-access=ALL-UNNAMED",
                  "-XX:TieredStopAtLevel=1",
                  "-XX:-UsePerfData",
                  "-cp",
                  System.getProperty("java.class.path"),
                  getClass().getName(),
                  path.toString())
              .start();
      BufferCollection collection = Guest.service(Allocator.class).allocateNonSharedCollection();
      CompletableFuture<Void> released = collection.whenReleased(0).toCompletableFuture();
      collection.setConstraints(
          Constraints.builder(CPU_WRITE)
              .camping(1)
              .memory(
                  MemoryConstraints.builder().minSizeBytes(MIB).contiguousRequired(true).build())
              .build());
      try (collection;
          BufferHandle handle = collection.awaitBuffers(PATIENCE).handles().getFirst();
          OpenDescriptor exported = handle.export();
          DescriptorSocket socket = listener.accept(PATIENCE);
          Mapping mapping = handle.map()) {
        mapping.access(CpuAccess.Direction.WRITE, bytes -> bytes.set(JAVA_LONG, 0, 21));
        socket.send(exported, PATIENCE);
        assertEquals("mapped", child.inputReader().readLine());
        mapping.access(
            CpuAccess.Direction.READ, bytes -> assertEquals(42, bytes.get(JAVA_LONG, 0)));
      }
      assertFalse(released.isDone());
      assertEquals(MIB, Guest.heap("SysmemContiguousPool").statistics().get("used_size"));

      child.destroyForcibly();

      released.get(PATIENCE.toSeconds(), SECONDS);
      assertEquals(0, Guest.heap("SysmemContiguousPool").statistics().get("used_size"));
    }
  }

  @Test
  void anImportedDmaBufIsTheSameMemoryAndCanBeMappedTwiceInARegion() throws Exception {
    try (Buffers buffers = allocate(1, MIB);
        OpenDescriptor exported = buffers.handles().getFirst().export();
        BufferHandle imported = Guest.service(Descriptors.class).importBuffer(exported.number());
        AddressSpace space = Guest.service(AddressSpaces.class).reserve(2 * MIB);
        Arena arena = Arena.ofConfined()) {
      space
          .root()
          .map(
              buffers.handles().getFirst(),
              0,
              MIB,
              AddressRegion.Protection.READ_WRITE,
              Placement.at(0));
      space.root().map(imported, 0, MIB, AddressRegion.Protection.READ_WRITE, Placement.at(MIB));

      space.root().view(0, 2 * MIB).setString(MIB - 4, "wraparound");

      assertEquals("around", imported.map(arena).getString(0));
      assertEquals(
          Status.NOT_SUPPORTED,
          assertThrows(
                  SysmemException.class,
                  () -> buffers.handles().getFirst().apply(RangeOp.DECOMMIT, 0, MIB))
              .status());
    }
  }

  @Test
  void aSecureDmaBufThatComesBackStaysUnmapped() throws Exception {
    try (Buffers buffers =
            allocate(
                1,
                MemoryConstraints.builder()
                    .minSizeBytes(MIB)
                    .secureRequired(true)
                    .domains(CoherencyDomain.INACCESSIBLE));
        OpenDescriptor exported = buffers.handles().getFirst().export();
        BufferHandle imported = Guest.service(Descriptors.class).importBuffer(exported.number())) {
      assertEquals(
          Status.NOT_SUPPORTED, assertThrows(SysmemException.class, imported::map).status());
    }
  }
}
