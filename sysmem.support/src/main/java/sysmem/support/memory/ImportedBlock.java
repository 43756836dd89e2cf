package sysmem.support.memory;

import java.lang.foreign.MemorySegment;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import sysmem.api.CpuAccess;
import sysmem.api.heap.BackingFile;
import sysmem.api.heap.Block;
import sysmem.api.heap.NonBlocking;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.MappedMemory;
import sysmem.support.linux.Platform;
import sysmem.support.linux.PrivateFile;
import sysmem.support.linux.Segments;
import sysmem.support.linux.SharedFiles;

/**
 * A dma-buf or memfd that another process or a driver made.
 *
 * <p>This class is not for vendors. It serves our own bundles, and stays only because it was
 * released.
 */
public final class ImportedBlock implements Block, NonBlocking {
  private final Descriptor file;
  private final Runnable closeFile;
  private final SharedFiles.Foreign foreign;
  private final long sizeBytes;
  private final @Nullable MappedMemory mapping;

  /**
   * Takes over a descriptor that has been {@linkplain SharedFiles#examine examined}, unless this
   * throws. If it cannot write, the memory is really read-only, whatever the segment says.
   */
  public ImportedBlock(Descriptor file, SharedFiles.Foreign foreign, boolean mapped) {
    this(file, file::close, foreign, mapped);
  }

  /**
   * Does the same with a descriptor that nobody else can import.
   *
   * @since 1.1
   */
  public ImportedBlock(PrivateFile file, SharedFiles.Foreign foreign, boolean mapped) {
    this(file.descriptor(), file::close, foreign, mapped);
  }

  private ImportedBlock(
      Descriptor file, Runnable closeFile, SharedFiles.Foreign foreign, boolean mapped) {
    this.closeFile = closeFile;
    this.file = file;
    this.foreign = foreign;
    sizeBytes = Platform.roundUpToPages(foreign.sizeBytes());
    mapping = mapped ? file.map(sizeBytes, foreign.writable()) : null;
  }

  @Override
  public long sizeBytes() {
    return sizeBytes;
  }

  @Override
  public Optional<MemorySegment> memory() {
    return Optional.ofNullable(mapping).map(MappedMemory::segment);
  }

  /**
   * It is shared: we could never tell when its other holders have gone, so we do not export it
   * again.
   */
  @Override
  public Optional<BackingFile> file() {
    return Optional.of(new BackingFile(BackingFile.Kind.SHARED, file.number(), 0));
  }

  @Override
  public long committedBytes(long offsetBytes, long lengthBytes) {
    return foreign.isDmaBuf() || mapping == null
        ? lengthBytes
        : Segments.residentBytes(memory().orElseThrow().asSlice(offsetBytes, lengthBytes));
  }

  @Override
  public void commit(long offsetBytes, long lengthBytes) {
    if (!foreign.isDmaBuf() && mapping != null) {
      Segments.populate(memory().orElseThrow().asSlice(offsetBytes, lengthBytes));
    }
  }

  @Override
  public void cleanCache(long offsetBytes, long lengthBytes) {
    if (foreign.isDmaBuf()) {
      DmaBuf.clean(file);
    }
  }

  @Override
  public void beginCpuAccess(CpuAccess.Direction direction) {
    if (foreign.isDmaBuf()) {
      DmaBuf.sync(file, direction, false);
    }
  }

  @Override
  public void endCpuAccess(CpuAccess.Direction direction) {
    if (foreign.isDmaBuf()) {
      DmaBuf.sync(file, direction, true);
    }
  }

  @Override
  public void close() {
    try {
      if (mapping != null) {
        mapping.close();
      }
    } finally {
      closeFile.run();
    }
  }
}
