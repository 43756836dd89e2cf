package sysmem.support.memory;

import java.lang.foreign.MemorySegment;
import java.util.Optional;
import sysmem.api.heap.BackingFile;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.api.heap.NonBlocking;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.MappedMemory;
import sysmem.support.linux.PrivateFile;
import sysmem.support.linux.Segments;
import sysmem.support.reserve.Reserve;

/**
 * A block with a memfd of its own. It starts zeroed, and its pages go back to the kernel when it
 * closes.
 */
public final class MemfdBlock implements Block, NonBlocking {
  private record Memfds(boolean keepsUntouched) implements Reserve.Source {
    @Override
    public Block make(BlockRequest request, long sizeBytes) {
      return new MemfdBlock(request);
    }

    @Override
    public void prepare(Block block) {
      var _ = ((MemfdBlock) block).file.descriptor().useHugePages(block.sizeBytes());
    }
  }

  /**
   * Makes such blocks for a reserve. A reused memfd keeps its first name.
   *
   * @since 1.1
   */
  public static final Reserve.Source SOURCE = new Memfds(false);

  /** The rest of a pool stays mapped, touched or not, and so do these. */
  static final Reserve.Source POOL_SOURCE = new Memfds(true);

  private final PrivateFile file;
  private final MappedMemory mapping;
  private final long sizeBytes;

  /** Makes the memfd, under a name that {@code /proc/PID/maps} shows. */
  public MemfdBlock(BlockRequest request) {
    sizeBytes = request.sizeBytes();
    file =
        PrivateFile.create(() -> Descriptor.memfd("sysmem:" + request.name(), request.sizeBytes()));
    try {
      mapping = file.descriptor().map(sizeBytes);
    } catch (RuntimeException e) {
      file.close();
      throw e;
    }
  }

  @Override
  public long sizeBytes() {
    return sizeBytes;
  }

  @Override
  public Optional<MemorySegment> memory() {
    return Optional.of(mapping.segment());
  }

  @Override
  public Optional<BackingFile> file() {
    return Optional.of(new BackingFile(BackingFile.Kind.MEMFD, file.descriptor().number(), 0));
  }

  @Override
  public void decommit(long offsetBytes, long lengthBytes) {
    file.descriptor().punchHole(offsetBytes, lengthBytes);
  }

  @Override
  public void commit(long offsetBytes, long lengthBytes) {
    Segments.populate(mapping.segment().asSlice(offsetBytes, lengthBytes));
  }

  @Override
  public long committedBytes(long offsetBytes, long lengthBytes) {
    return Segments.residentBytes(mapping.segment().asSlice(offsetBytes, lengthBytes));
  }

  @Override
  public void close() {
    try (file) {
      mapping.close();
    }
  }
}
