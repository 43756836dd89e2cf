package sysmem.testing.kernel;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.Mapping;
import sysmem.api.OpenDescriptor;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.descriptor.Descriptors;
import sysmem.api.region.AddressRegion;
import sysmem.api.region.AddressSpace;
import sysmem.api.region.AddressSpaces;
import sysmem.api.region.Placement;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.MappedMemory;
import sysmem.support.linux.Platform;
import sysmem.support.linux.PressureWatch;

/** What depends on the kernel's version. */
class KernelFeatures {
  private static final long PAGE = Platform.pageSizeBytes();
  private static final int F_ADD_SEALS = 1033;
  private static final int F_SEAL_WRITE = 0x8;

  /** The unprivileged child. */
  static void main(String[] args) {
    try (var _ =
        new PressureWatch(
            Path.of("/proc/pressure/memory"), Duration.ofMillis(1), () -> IO.println("pressure"))) {
      IO.readln("watching\n");
    }
  }

  @SuppressWarnings("restricted")
  private static int control(int descriptor, int command, int argument) throws Throwable {
    Linker linker = Linker.nativeLinker();
    return (int)
        linker
            .downcallHandle(
                linker.defaultLookup().findOrThrow("fcntl"),
                FunctionDescriptor.of(JAVA_INT, JAVA_INT, JAVA_INT, JAVA_INT),
                Linker.Option.firstVariadicArg(2))
            .invokeExact(descriptor, command, argument);
  }

  @Test
  void aWriteSealedMemfdIsImportedAndMapsIntoARegion() throws Throwable {
    try (Descriptor file = Descriptor.memfd("sealed", PAGE)) {
      try (MappedMemory mapping = file.map(PAGE)) {
        mapping.segment().setString(0, "sealed");
      }
      assertEquals(0, control(file.number(), F_ADD_SEALS, F_SEAL_WRITE));

      try (BufferHandle imported = Guest.service(Descriptors.class).importBuffer(file.number());
          Mapping mapping = imported.map();
          AddressSpace space = Guest.service(AddressSpaces.class).reserve(PAGE)) {
        space.root().map(imported, 0, PAGE, AddressRegion.Protection.READ, Placement.at(0));
        assertEquals("sealed", mapping.segment().getString(0));
        assertEquals("sealed", space.root().view(0, PAGE).getString(0));
      }
    }
  }

  @Test
  void anExportIsFoundAndStaysChargedUntilItIsClosed() throws Exception {
    OpenDescriptor exported;
    try (Buffers buffers =
        Guest.negotiate(
                "exported",
                Constraints.builder(Usage.CPU_WRITE)
                    .camping(1)
                    .memory(MemoryConstraints.builder().minSizeBytes(1).build())
                    .build())
            .getFirst()) {
      exported = buffers.handles().getFirst().export();
      assertEquals(
          buffers.collectionId(),
          Guest.service(Descriptors.class).lookUp(exported.number()).collectionId());
    }
    assertEquals(PAGE, Guest.usedBytes("Sysmem-core"));
    exported.close();
    Guest.await("the buffer is freed", () -> Guest.usedBytes("Sysmem-core") == 0);
  }

  @Test
  void anUnprivilegedProcessHearsOfMemoryPressure() throws Exception {
    Process child =
        Guest.startJava(
            List.of("/usr/bin/setpriv", "--bounding-set=-all", "--inh-caps=-all"), getClass());
    try {
      assertEquals("watching", child.inputReader().readLine());
      CompletableFuture<String> heard =
          CompletableFuture.supplyAsync(
              () -> child.inputReader().lines().findFirst().orElse("nothing"));
      MemoryPressure.thrashWhile(() -> !heard.isDone());
      assertEquals("pressure", heard.get(30, TimeUnit.SECONDS));
    } finally {
      child.destroyForcibly();
    }
  }
}
