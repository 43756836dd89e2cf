package sysmem.testing.stress.soak.client;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.time.Duration;
import java.util.HashSet;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.function.Consumer;
import org.osgi.framework.BundleActivator;
import org.osgi.framework.BundleContext;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.Mapping;
import sysmem.api.OpenDescriptor;
import sysmem.api.Pin;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.HeapType;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.descriptor.Descriptors;
import sysmem.api.region.AddressRegion;
import sysmem.api.region.AddressSpace;
import sysmem.api.region.AddressSpaces;
import sysmem.api.region.Placement;
import sysmem.api.secure.PhysicalRange;
import sysmem.testing.firmware.SimulatedSoc;
import sysmem.testing.stress.soak.stage.MoodyHeap;
import sysmem.testing.stress.soak.stage.Resident;
import sysmem.testing.stress.soak.stage.Stage;

/**
 * A client bundle that allocates, checks and shares buffers without pause. Stopping does not wait
 * for its thread, so the allocator has to clean up in the middle of whatever it is doing.
 */
public final class Player implements BundleActivator {
  private static final Duration PATIENCE = Duration.ofSeconds(30);
  private static final int PROBE_BYTES = 256;

  private volatile boolean stopped;
  private BundleContext context;
  private int coreEpoch;
  private Allocator allocator;
  private Descriptors descriptors;
  private AddressSpaces spaces;
  private SimulatedSoc soc;
  private Stage stage;
  private Random random;
  private BufferHandle imported;

  @Override
  public void start(BundleContext context) {
    this.context = context;
    soc = context.getService(context.getServiceReference(SimulatedSoc.class));
    stage = context.getService(context.getServiceReference(Stage.class));
    random = new Random(stage.newSeed());
    stage.start(context.getBundle(), this::play);
  }

  @Override
  public synchronized void stop(BundleContext context) {
    stopped = true;
  }

  private void play() {
    while (!stopped) {
      try {
        findServices();
        produce();
        stage.takeOffer().ifPresent(this::consume);
        joinTheResident();
        if (random.nextInt(20) == 0) {
          passTheQuota();
          growAndShrink();
          new Contender(allocator, stage, random).contend();
        }
        expect(soc.violations().isEmpty(), "the simulated chip saw " + soc.violations());
      } catch (SysmemException | IllegalStateException e) {
        // Once stopped, its objects are closed under it; and an update of the core fails them.
        if (!stopped && stage.coreEpoch() == coreEpoch) {
          throw e;
        }
      } catch (InterruptedException e) {
        throw new AssertionError(e);
      }
    }
  }

  private void findServices() throws InterruptedException {
    int now = stage.awaitCore();
    if (now != coreEpoch || allocator == null) {
      coreEpoch = now;
      descriptors = service(Descriptors.class);
      spaces = service(AddressSpaces.class);
      allocator = service(Allocator.class);
    }
  }

  /**
   * Never during a stop: Felix would keep that service object, and give it to the bundle's next
   * run.
   */
  private synchronized <T> T service(Class<T> type) {
    if (stopped) {
      throw new IllegalStateException("stopped");
    }
    return Optional.ofNullable(context.getServiceReference(type))
        .map(context::getService)
        .orElseThrow(() -> new IllegalStateException("there is no " + type));
  }

  private void joinTheResident() {
    try (BufferCollectionToken token = stage.resident.invite();
        BufferCollection late = allocator.bind(token)) {
      late.setConstraints(Constraints.builder(Usage.CPU_READ).camping(1).build());
      late.whenReleased(0);
      try (Buffers buffers = await(late)) {
        visit(buffers, buffers.handles().getFirst(), Resident.FILL, Resident.FILL);
        stage.count("late");
      }
    }
  }

  private void passTheQuota() {
    try (BufferCollection collection = allocator.allocateNonSharedCollection()) {
      collection.setConstraints(
          Constraints.builder(Usage.CPU_READ)
              .camping(1)
              .memory(MemoryConstraints.builder().minSizeBytes(Stage.QUOTA_BYTES + 1).build())
              .build());
      await(collection).close();
      throw new AssertionError("the quota was passed");
    } catch (SysmemException e) {
      if (!e.getMessage().contains("over its quota")) {
        throw e;
      }
    }
  }

  private void growAndShrink() {
    try (BufferCollection collection = allocator.allocateNonSharedCollection()) {
      collection.setConstraints(
          Constraints.builder(Usage.VIDEO_HW_DECODER)
              .camping(1)
              .elastic(true)
              .memory(anyMemory())
              .build());
      await(collection).close();
      byte fill = (byte) random.nextInt(1, 256);
      var seen = new HashSet<Long>();
      for (int round = 0; round < 3; round++) {
        SysmemException refusal =
            (SysmemException)
                collection
                    .addBuffers(2)
                    .handle((_, thrown) -> thrown == null ? null : thrown.getCause())
                    .toCompletableFuture()
                    .join();
        if (refusal != null) {
          throw refusal;
        }
        try (Buffers buffers = collection.fetchBuffers(Set.of()).added()) {
          buffers
              .handles()
              .forEach(handle -> visit(buffers, handle, seen.add(handle.id()) ? 0 : fill, fill));
          collection.removeBuffer(buffers.handles().getFirst().id());
          stage.count("grown in " + buffers.heapName());
        }
      }
    } catch (SysmemException e) {
      requireHungHeap(e);
    }
  }

  private void requireHungHeap(SysmemException refusal) {
    if (refusal.status() != Status.UNAVAILABLE || !refusal.getMessage().contains(MoodyHeap.NAME)) {
      throw refusal;
    }
    stage.count("refused by the hung heap");
  }

  private void produce() {
    try (BufferCollectionToken root = allocator.allocateSharedCollection();
        BufferCollectionToken seat = root.duplicate();
        BufferCollection _ = stage.resident.heckle(seat, random.nextInt(400) == 0);
        BufferCollection collection = allocator.bind(root)) {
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
        stage.offer(new Stage.Offer(collection.attachToken(Right.READ_ONLY), fill, coreEpoch));
        if (buffers.heapName().equals("Sysmem-core") && random.nextInt(4) == 0) {
          export(buffers, fill);
        }
        stage.count(buffers.heapName());
      }
    } catch (SysmemException e) {
      requireHungHeap(e);
    }
  }

  /** The import outlives the export, as another process would. */
  private void export(Buffers buffers, byte fill) {
    try (OpenDescriptor exported = buffers.handles().getFirst().export()) {
      BufferHandle earlier = imported;
      imported = descriptors.importBuffer(exported.number());
      if (earlier != null) {
        earlier.close();
      }
      visit(buffers, imported, fill, fill);
      stage.count("exported");
    }
  }

  private void consume(Stage.Offer offer) {
    if (offer.coreEpoch() != coreEpoch) {
      offer.token().close();
      return;
    }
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
    return (switch (random.nextInt(5)) {
          case 0 -> memory;
          case 3 -> memory.permittedHeaps(MoodyHeap.TYPE);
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
      return;
    }
    Consumer<MemorySegment> use =
        bytes -> {
          expect(
              bytes.isReadOnly() != handle.rights().contains(Right.WRITE),
              "the rights are not those of the mapping of " + where);
          visit(bytes, expected, fill, where);
        };
    switch (random.nextInt(12)) {
      case 0 -> {
        try (Mapping mapping = handle.map()) {
          use.accept(mapping.segment());
        }
      }
      case 1 -> {
        long size = handle.sizeBytes();
        try (AddressSpace space = spaces.reserve(2 * size)) {
          var protection =
              handle.rights().contains(Right.WRITE)
                  ? AddressRegion.Protection.READ_WRITE
                  : AddressRegion.Protection.READ;
          use.accept(
              space
                  .root()
                  .view(space.root().map(handle, 0, size, protection, Placement.ANYWHERE), size));
        }
      }
      default -> {
        try (Arena arena = Arena.ofConfined()) {
          use.accept(handle.map(arena));
        }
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
