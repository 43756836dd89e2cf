package sysmem.testing.stress.model;

import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import java.util.stream.Stream;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.api.heap.HeapProperties;
import sysmem.api.secure.PhysicalRange;
import sysmem.core.memory.mainmemory.MainMemory;
import sysmem.core.runtime.policy.PressureSource;
import sysmem.heap.protectedpool.ProtectedPoolHeap;
import sysmem.heap.tee.TeeHeap;
import sysmem.securemem.amlogic.AmlogicSecureMem;
import sysmem.support.linux.Platform;
import sysmem.support.memory.MemfdBlock;
import sysmem.support.memory.MemfdPoolHeap;
import sysmem.testing.firmware.Fault;
import sysmem.testing.firmware.SimulatedSoc;
import sysmem.testing.stress.Bed;

/** Five kinds of heap, two of them on a simulated chip whose firmware can be made to fail. */
final class Hardware {
  private static final long POOL_BYTES = 1 << 20;
  private static final int CALLS_PER_FAULT = 20;

  final SimulatedSoc soc = new SimulatedSoc(true, POOL_BYTES);
  final List<Source> sources;
  private final Random random;

  /** Leaves its blocks dirty, for the allocator to zero. */
  private record DirtyHeap(HeapProperties properties) implements Heap {
    @Override
    public Block allocate(BlockRequest request) {
      var block = new MemfdBlock(request);
      block.memory().orElseThrow().fill((byte) 0xD1);
      return block;
    }
  }

  Hardware(Random random) {
    this.random = random;
    long page = Platform.pageSizeBytes();
    var backend = new AmlogicSecureMem(soc, true, true);
    var never = Duration.ofDays(1);
    var caching = new MainMemory.Caching(POOL_BYTES, PressureSource.NONE, new Bed(List.of()));
    var plan =
        new ProtectedPoolHeap.Plan(
            soc.name(),
            HeapType.AMLOGIC_SECURE,
            new PhysicalRange(0x2000_0000, 2 * POOL_BYTES),
            never);
    sources =
        Stream.<Supplier<Heap>>of(
                () -> MainMemory.onCachedMemfds(MainMemory.system(), caching),
                () -> new MemfdPoolHeap(vendor("pool", 1).capacityBytes(POOL_BYTES), page, page),
                () -> new DirtyHeap(vendor("dirty", 2).build()),
                () -> new ProtectedPoolHeap(plan, backend, Optional.of(soc)),
                () -> new TeeHeap("tee " + soc.name(), HeapType.AMLOGIC_SECURE_VDEC, backend))
            .map(opener -> new Source(opener, random))
            .toList();
  }

  void setFaulty(boolean faulty) {
    BooleanSupplier strikes = () -> faulty && random.nextInt(CALLS_PER_FAULT) == 0;
    soc.setReclaimFails(strikes);
    // A lost answer takes memory out of use for good, so those are rarer.
    soc.setFaults(
        () ->
            !strikes.getAsBoolean()
                ? Fault.NONE
                : random.nextInt(10) == 0
                    ? Fault.ANSWER_LOST
                    : random.nextBoolean() ? Fault.TEE_REFUSES : Fault.APP_REFUSES);
  }

  private static HeapProperties.Builder vendor(String name, int number) {
    return HeapProperties.builder(name, new HeapType(1L << 60 | number));
  }
}
