package sysmem.testing.container;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.Assert.assertEquals;
import static sysmem.api.constraints.Usage.DISPLAY_LAYER;
import static sysmem.api.constraints.Usage.VIDEO_HW_DECODER;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.OpenDescriptor;
import sysmem.api.Pin;
import sysmem.api.Right;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.secure.PhysicalRange;
import sysmem.testing.firmware.SimulatedSoc;

/** A simulated decryptor, decoder and display, which pass a film through pinned secure buffers. */
final class SecurePipeline implements AutoCloseable {
  private static final int KEY = 0x5A;

  final List<Buffers> buffers = new ArrayList<>();
  private final Deque<AutoCloseable> open = new ArrayDeque<>();
  private final Allocator allocator;
  private final SimulatedSoc soc;
  private final List<SimulatedSoc.Dma> bitstream;
  private final List<SimulatedSoc.Dma> frame;

  SecurePipeline(Allocator allocator, SimulatedSoc soc) throws InterruptedException {
    this.allocator = allocator;
    this.soc = soc;
    bitstream =
        connect(HeapType.AMLOGIC_SECURE_VDEC, Usage.VIDEO_DECRYPTOR_OUTPUT, VIDEO_HW_DECODER);
    frame = connect(HeapType.AMLOGIC_SECURE, VIDEO_HW_DECODER, DISPLAY_LAYER);
  }

  static MemoryConstraints.Builder secure(HeapType heap) {
    return Frames.from(heap, 300_000).secureRequired(true);
  }

  /** Negotiates between two devices, and points each at the first buffer through its own handle. */
  private List<SimulatedSoc.Dma> connect(HeapType heap, Usage producing, Usage consuming)
      throws InterruptedException {
    BufferCollectionToken token = allocator.allocateSharedCollection();
    token.setVerboseLogging();
    try (BufferCollection consumer = allocator.bind(token.duplicate(Right.READ_ONLY));
        BufferCollection producer = allocator.bind(token)) {
      producer.setConstraints(
          Constraints.builder(producing).camping(2).memory(secure(heap).build()).build());
      consumer.setConstraints(Constraints.builder(consuming).camping(1).build());
      return List.of(
          startDma(producer.awaitBuffers(Stage.PATIENCE)),
          startDma(consumer.awaitBuffers(Stage.PATIENCE)));
    }
  }

  private SimulatedSoc.Dma startDma(Buffers granted) {
    BufferHandle handle = granted.handles().getFirst();
    Pin pin = handle.pin();
    List.of(granted, pin).forEach(open::push);
    SimulatedSoc.Dma dma = soc.startDma(locate(soc, handle, pin));
    buffers.add(granted);
    open.push(dma);
    return dma;
  }

  /**
   * Finds a buffer as its driver would: by its address if it has one, and else by its descriptor.
   */
  static PhysicalRange locate(SimulatedSoc soc, BufferHandle handle, Pin pin) {
    if (pin.physicalAddress().isPresent()) {
      return new PhysicalRange(pin.physicalAddress().getAsLong(), handle.sizeBytes());
    }
    try (OpenDescriptor exported = handle.export()) {
      return soc.locate(exported);
    }
  }

  private static byte[] cipher(byte[] bytes) {
    byte[] result = bytes.clone();
    IntStream.range(0, bytes.length).forEach(i -> result[i] ^= KEY);
    return result;
  }

  /**
   * Decrypts a picture into the bitstream buffer, and decodes it, which here is putting it in upper
   * case.
   */
  void decode(String picture) {
    byte[] encrypted = cipher(picture.getBytes(UTF_8));
    bitstream.getFirst().write(0, cipher(encrypted));
    frame
        .getFirst()
        .write(
            0,
            new String(bitstream.getLast().read(0, encrypted.length), UTF_8)
                .toUpperCase(Locale.ROOT)
                .getBytes(UTF_8));
  }

  void assertShows(String picture) {
    assertEquals(
        picture.toUpperCase(Locale.ROOT),
        new String(frame.getLast().read(0, picture.length()), UTF_8));
  }

  @Override
  public void close() {
    try {
      while (!open.isEmpty()) {
        open.pop().close();
      }
    } catch (Exception e) {
      throw new AssertionError(e);
    }
  }
}
