package sysmem.testing.stress.soak.client;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.Random;
import org.osgi.framework.BundleActivator;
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
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.secure.PhysicalRange;
import sysmem.testing.firmware.SimulatedSoc;
import sysmem.testing.stress.soak.stage.Stage;

/**
 * A client bundle that allocates, checks and shares buffers without pause. Stopping does not wait
 * for its thread, so the allocator has to clean up in the middle of whatever it is doing.
 */
public final class Player implements BundleActivator {
  private static final Duration PATIENCE = Duration.ofSeconds(30);
  private static final int PROBE_BYTES = 256;

  private volatile boolean stopped;
  private Allocator allocator;
  private SimulatedSoc soc;
  private Stage stage;
  private Random random;

  @Override
  public void start(BundleContext context) {
    allocator = context.getService(context.getServiceReference(Allocator.class));
    soc = context.getService(context.getServiceReference(SimulatedSoc.class));
    stage = context.getService(context.getServiceReference(Stage.class));
    random = new Random(stage.newSeed());
    stage.start(context.getBundle(), this::play);
  }

  @Override
  public void stop(BundleContext context) {
    stopped = true;
  }

  private void play() {
    try {
      while (!stopped) {
        produce();
        stage.takeOffer().ifPresent(this::consume);
        expect(soc.violations().isEmpty(), "the simulated chip saw " + soc.violations());
      }
    } catch (SysmemException | IllegalStateException e) {
      // Once stopped, its objects are closed under it.
      if (!stopped) {
        throw e;
      }
    }
  }

  private void produce() {
    try (BufferCollection collection = allocator.allocateNonSharedCollection()) {
      collection.setConstraints(
          Constraints.builder(Usage.VIDEO_HW_DECODER)
              .camping(random.nextInt(1, 5))
              .memory(anyMemory())
              .build());
      try (Buffers buffers = await(collection)) {
        byte fill = (byte) random.nextInt(1, 256);
        for (BufferHandle handle : buffers.handles()) {
          visit(buffers, handle, (byte) 0, fill);
        }
        for (BufferHandle handle : buffers.handles()) {
          visit(buffers, handle, fill, fill);
        }
        stage.offer(new Stage.Offer(collection.attachToken(Right.READ_ONLY), fill));
        stage.count(buffers.heapName());
      }
    }
  }

  private void consume(Stage.Offer offer) {
    try (BufferCollection collection = allocator.bind(offer.token())) {
      collection.setConstraints(Constraints.builder(Usage.DISPLAY_LAYER).build());
      try (Buffers buffers = await(collection)) {
        buffers.handles().forEach(handle -> visit(buffers, handle, offer.fill(), offer.fill()));
        stage.count("shared");
      }
    } catch (SysmemException e) {
      // The producer may have stopped.
      if (e.status() != Status.PEER_CLOSED) {
        throw e;
      }
    }
  }

  private MemoryConstraints anyMemory() {
    var memory =
        MemoryConstraints.builder()
            .minSizeBytes(random.nextInt(1, 9) * 48L << 10)
            .domains(CoherencyDomain.CPU, CoherencyDomain.INACCESSIBLE);
    return (switch (random.nextInt(4)) {
          case 0 -> memory;
          case 1 -> memory.contiguousRequired(true);
          case 2 -> memory.secureRequired(true).permittedHeaps(HeapType.AMLOGIC_SECURE);
          default -> memory.secureRequired(true).permittedHeaps(HeapType.AMLOGIC_SECURE_VDEC);
        })
        .build();
  }

  /** Checks that a buffer is full of one byte, and fills it with another. */
  private void visit(Buffers buffers, BufferHandle handle, byte expected, byte fill) {
    String where = "buffer " + handle.id() + " of " + buffers.heapName();
    if (buffers.settings().isSecure()) {
      try (Pin pin = handle.pin();
          var dma =
              soc.startDma(
                  new PhysicalRange(pin.physicalAddress().orElseThrow(), handle.sizeBytes()))) {
        // The simulated scrambler is slow, so only the ends are used.
        for (long offset : new long[] {0, handle.sizeBytes() - PROBE_BYTES}) {
          byte[] bytes = dma.read(offset, PROBE_BYTES);
          visit(MemorySegment.ofArray(bytes), expected, fill, where);
          dma.write(offset, bytes);
        }
      }
    } else if (random.nextInt(8) == 0) {
      try (Mapping mapping = handle.map()) {
        visit(mapping.segment(), expected, fill, where);
      }
    } else {
      try (Arena arena = Arena.ofConfined()) {
        visit(handle.map(arena), expected, fill, where);
      }
    }
  }

  private static void visit(MemorySegment bytes, byte expected, byte fill, String where) {
    long last = bytes.byteSize() - 1;
    expect(
        bytes.get(JAVA_BYTE, 0) == expected
            && MemorySegment.mismatch(bytes, 0, last, bytes, 1, last + 1) < 0,
        "a wrong byte in " + where);
    if (fill != expected) {
      bytes.fill(fill);
    }
  }

  private static Buffers await(BufferCollection collection) {
    try {
      return collection.awaitBuffers(PATIENCE);
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  private static void expect(boolean holds, String complaint) {
    if (!holds) {
      throw new AssertionError(complaint);
    }
  }
}
