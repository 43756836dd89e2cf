package sysmem.testing.firmware;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.HeapType;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.Heap;
import sysmem.api.secure.PhysicalRange;
import sysmem.api.secure.SecureHeapProperties;
import sysmem.api.secure.SecureMem;
import sysmem.heap.protectedpool.ProtectedPoolHeap;
import sysmem.heap.tee.TeeHeap;
import sysmem.securemem.amlogic.AmlogicSecureMem;
import sysmem.support.pool.PooledHeap;

/**
 * A simulated chip with the real backend on it, and heaps on request. No test may end with a
 * violation.
 */
final class Chip implements AutoCloseable {
  static final long KIB = 1024;
  static final long GRANULE = 64 * KIB;
  static final long POOL_ADDRESS = 0x2000_0000;
  static final long VDEC_BYTES = 8 << 20;

  final SimulatedSoc soc;
  final SecureMem backend;
  private final List<PooledHeap> heaps = new ArrayList<>();

  Chip(boolean newFirmware) {
    soc = new SimulatedSoc(newFirmware, VDEC_BYTES);
    backend = new AmlogicSecureMem(soc, true, true);
  }

  static PhysicalRange granules(long from, long to) {
    return PhysicalRange.between(POOL_ADDRESS + from * GRANULE, POOL_ADDRESS + to * GRANULE);
  }

  static PhysicalRange rangeOf(Block block) {
    return new PhysicalRange(block.physicalAddress().orElseThrow(), block.sizeBytes());
  }

  static Block allocate(Heap heap, long sizeBytes) {
    return heap.allocate(BlockRequest.builder(1, sizeBytes, CoherencyDomain.INACCESSIBLE).build());
  }

  /** Opens a pool whose idle timer never fires by itself. */
  ProtectedPoolHeap pool(long granuleCount, SecureMem through) {
    return pool(granuleCount, through, Duration.ofDays(1));
  }

  ProtectedPoolHeap pool(long granuleCount, SecureMem through, Duration idleDelay) {
    var heap =
        new ProtectedPoolHeap(
            new ProtectedPoolHeap.Plan(
                soc.name(), HeapType.AMLOGIC_SECURE, granules(0, granuleCount), idleDelay),
            through,
            Optional.of(soc));
    heaps.add(heap);
    return heap;
  }

  TeeHeap tee(SecureMem through) {
    return new TeeHeap(soc.name(), HeapType.AMLOGIC_SECURE_VDEC, through);
  }

  /** Returns the backend as it would be on firmware with fewer ranges, or without Modify. */
  SecureMem limitedTo(int maxRangeCount, boolean canModify) {
    return (SecureMem)
        Proxy.newProxyInstance(
            SecureMem.class.getClassLoader(),
            new Class<?>[] {SecureMem.class},
            (_, method, arguments) -> {
              assertTrue(
                  canModify || !method.getName().equals("modifyRange"),
                  "Modify is used only where there is one");
              try {
                Object result = method.invoke(backend, arguments);
                assertThat(soc.ranges()).hasSizeLessThanOrEqualTo(maxRangeCount);
                return result instanceof SecureHeapProperties
                    ? SecureHeapProperties.builder(GRANULE, maxRangeCount)
                        .dynamicRanges(true)
                        .modify(canModify)
                        .zero(true)
                        .build()
                    : result;
              } catch (InvocationTargetException e) {
                throw e.getCause();
              }
            });
  }

  /**
   * Lets so many commands through, has the next ones go wrong as given, and then lets all through.
   */
  void failAfter(int successCount, Fault... faults) {
    Iterator<Fault> script =
        Stream.concat(Collections.nCopies(successCount, Fault.NONE).stream(), Stream.of(faults))
            .iterator();
    soc.setFaults(() -> script.hasNext() ? script.next() : Fault.NONE);
  }

  @Override
  public void close() {
    heaps.forEach(PooledHeap::close);
    assertThat(soc.violations()).isEmpty();
  }
}
