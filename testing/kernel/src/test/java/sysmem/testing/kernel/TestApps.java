package sysmem.testing.kernel;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static sysmem.api.tee.TeeParameter.Direction.INPUT;
import static sysmem.api.tee.TeeParameter.Direction.OUTPUT;

import java.io.File;
import java.io.IOException;
import java.lang.foreign.MemorySegment;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.UUID;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.tee.TeeParameter;
import sysmem.api.tee.TrustedApps;
import sysmem.api.tee.TrustedSession;

/** The guest's trusted apps, and the one among them that acts as a secure device. */
final class TestApps {
  static final String POOL = "SysmemTeeProtectedPool";
  static final UUID DEVICE = UUID.fromString("5d0c8e21-6f47-4a93-b2d8-91c3a7e04f65");
  static final int COPY = 0;
  static final int PANIC = 1;
  static final int WAIT = 2;
  static final String BUILT = Guest.ROOT + "/testing/kernel/target/apps/";

  private static final Path INSTALLED = Path.of("/usr/lib/optee_armtz");

  private TestApps() {}

  /** Installs the apps, and starts what loads them for the TEE. */
  static void serve() throws Exception {
    Guest.outputOf(Guest.start("busybox mount -t tmpfs tmpfs " + INSTALLED));
    for (String app : List.of("zero", "player", "device", "secmem")) {
      install(app);
    }
    Guest.start("tee-supplicant -f /run/tee");
  }

  /** Returns where it is installed. */
  static Path install(String app) throws IOException {
    File built = new File(BUILT + app).listFiles((_, name) -> name.endsWith(".ta"))[0];
    return Files.copy(
        built.toPath(), INSTALLED.resolve(built.getName()), StandardCopyOption.REPLACE_EXISTING);
  }

  static TrustedSession openDevice() {
    return Guest.service(TrustedApps.class).open(DEVICE);
  }

  static Buffers secure(int count, long sizeBytes) throws InterruptedException {
    return DmaBufBehaviour.allocate(
        count, MemoryConstraints.builder().minSizeBytes(sizeBytes).secure());
  }

  static byte[] read(BufferHandle buffer) {
    byte[] bytes = new byte[(int) buffer.sizeBytes()];
    try (TrustedSession device = openDevice()) {
      device
          .invoke(
              COPY,
              TeeParameter.buffer(INPUT, buffer),
              new TeeParameter.Bytes(OUTPUT, MemorySegment.ofArray(bytes)))
          .orThrow();
    }
    return bytes;
  }

  /** Returns the noise that it has written. */
  static byte[] fill(BufferHandle buffer) {
    byte[] bytes = new byte[(int) buffer.sizeBytes()];
    new Random(bytes.length).nextBytes(bytes);
    try (TrustedSession device = openDevice()) {
      device
          .invoke(
              COPY,
              new TeeParameter.Bytes(INPUT, MemorySegment.ofArray(bytes)),
              TeeParameter.buffer(OUTPUT, buffer))
          .orThrow();
    }
    return bytes;
  }

  /**
   * Checks that the kernel has all of the static pool back, and that none of it shows old video.
   */
  static void assertPoolIsFreeAndComesZeroed() throws InterruptedException {
    Guest.await("the pool is free", () -> Guest.usedBytes(POOL) == 0);
    try (Buffers all = secure(5, 2 << 20)) {
      all.handles()
          .forEach(buffer -> assertEquals(-1, Arrays.mismatch(new byte[2 << 20], read(buffer))));
    }
  }
}
