package sysmem.examples.protectedplayer;

import static sysmem.api.tee.TeeParameter.Direction.INPUT;
import static sysmem.api.tee.TeeParameter.Direction.OUTPUT;

import java.io.IOException;
import java.io.InputStream;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.HexFormat;
import java.util.UUID;
import java.util.function.Consumer;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.Right;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageConstraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.image.ColorSpace;
import sysmem.api.image.PixelFormat;
import sysmem.api.image.Size;
import sysmem.api.tee.TeeParameter;
import sysmem.api.tee.TrustedApps;
import sysmem.api.tee.TrustedSession;

/**
 * Has the trusted app in the folder {@code app} decrypt raw NV12 frames into secure buffers, and
 * checksum them in place of a display.
 */
public record ProtectedPlayer(Allocator allocator, TrustedApps apps) {
  private static final UUID APP = UUID.fromString("e3a94c17-52d8-4b6f-9d01-7c84f2a5e6b3");
  private static final int DECRYPT = 0;
  private static final int CHECKSUM = 1;
  private static final int AES_BLOCK_BYTES = 16;
  private static final int SHA256_BYTES = 32;
  private static final Duration PATIENCE = Duration.ofMinutes(1);

  /** Plays a clip whose sides are multiples of 8, and tells each frame's SHA-256 as it is shown. */
  public void play(InputStream encrypted, Size size, Consumer<String> onShown)
      throws IOException, InterruptedException {
    ImageConstraints image =
        ImageConstraints.builder(PixelFormat.NV12, ColorSpace.REC709)
            .minCodedSize(size.width(), size.height())
            .maxCodedSize(size.width(), size.height())
            .codedSizeDivisors(8, 8)
            .build();
    try (BufferCollectionToken token = allocator.allocateSharedCollection();
        BufferCollection display = allocator.bind(token.duplicate(Right.READ_ONLY));
        BufferCollection decryptor = allocator.bind(token);
        TrustedSession app = apps.open(APP)) {
      decryptor.setName(0, "protected-player");
      decryptor.setConstraints(
          Constraints.builder(Usage.VIDEO_DECRYPTOR_OUTPUT)
              .camping(1)
              .memory(MemoryConstraints.builder().secure().build())
              .image(image)
              .build());
      display.setConstraints(Constraints.builder(Usage.DISPLAY_LAYER).camping(2).build());
      try (Buffers decrypted = decryptor.awaitBuffers(PATIENCE);
          Buffers shown = display.awaitBuffers(PATIENCE)) {
        byte[] frame = new byte[(int) shown.settings().sizeBytes()];
        for (int number = 0;
            encrypted.readNBytes(frame, 0, frame.length) == frame.length;
            number++) {
          int index = number % shown.count();
          app.invoke(
                  DECRYPT,
                  new TeeParameter.Bytes(INPUT, MemorySegment.ofArray(frame)),
                  TeeParameter.buffer(OUTPUT, decrypted.handles().get(index)),
                  new TeeParameter.Value(INPUT, number * (frame.length / AES_BLOCK_BYTES), 0))
              .orThrow();
          onShown.accept(checksum(app, shown.handles().get(index), frame.length));
        }
      }
    }
  }

  private static String checksum(TrustedSession app, BufferHandle frame, long sizeBytes) {
    byte[] sha256 = new byte[SHA256_BYTES];
    app.invoke(
            CHECKSUM,
            new TeeParameter.Buffer(INPUT, frame, 0, sizeBytes),
            new TeeParameter.Bytes(OUTPUT, MemorySegment.ofArray(sha256)))
        .orThrow();
    return HexFormat.of().formatHex(sha256);
  }
}
