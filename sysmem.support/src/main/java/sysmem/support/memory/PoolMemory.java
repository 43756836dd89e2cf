package sysmem.support.memory;

import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import sysmem.api.SysmemException;
import sysmem.api.heap.BackingFile;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.MappedMemory;
import sysmem.support.linux.PrivateFile;
import sysmem.support.linux.Segments;
import sysmem.support.pool.Pool;

/**
 * The memfd behind an emulated pool, and who has which part of it. Every byte that is not in a live
 * range is zero: the file starts so without a page being touched, and a range is wiped before it is
 * released.
 */
final class PoolMemory implements AutoCloseable {
  final Pool pool = new Pool();
  final Guards guards;
  private final PrivateFile owned;
  private final Descriptor file;

  /**
   * Growing maps the file anew, since a mapping cannot move while blocks point into it. The last is
   * the longest.
   */
  private final List<MappedMemory> mappings = new CopyOnWriteArrayList<>();

  PoolMemory(String name) {
    guards = new Guards(name);
    owned = PrivateFile.create(() -> Descriptor.memfd("sysmem:" + name, 0));
    file = owned.descriptor();
  }

  synchronized void resize(long capacityBytes) {
    if (mappings.isEmpty() || capacityBytes > mappings.getLast().segment().byteSize()) {
      MappedMemory longer = file.map(capacityBytes);
      try {
        file.growTo(capacityBytes);
      } catch (SysmemException e) {
        longer.close();
        throw e;
      }
      mappings.add(longer);
    }
    long formerBytes = pool.capacityBytes();
    pool.resize(capacityBytes);
    if (capacityBytes < formerBytes) {
      pool.forEachGapBeyondCapacity(formerBytes, file::punchHole);
    }
  }

  MemorySegment slice(Pool.Range range) {
    return mappings.getLast().segment().asSlice(range.offsetBytes(), range.sizeBytes());
  }

  BackingFile fileAt(long offsetBytes) {
    return new BackingFile(BackingFile.Kind.SHARED, file.number(), offsetBytes);
  }

  /** Wipes the start of a range, beyond which it is only padding. */
  void wipeAndRelease(Pool.Range range, long usedBytes) {
    if (range.offsetBytes() + range.sizeBytes() > pool.capacityBytes()) {
      // The pool has shrunk past this range, so its pages go back to the kernel.
      file.punchHole(range.offsetBytes(), range.sizeBytes());
    } else {
      Segments.zero(slice(range).asSlice(0, usedBytes));
    }
    pool.release(range);
  }

  @Override
  public void close() {
    try (owned) {
      mappings.forEach(MappedMemory::close);
    }
  }
}
