package sysmem.support.memory;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.List;
import java.util.Optional;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import sysmem.api.CpuAccess;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.heap.BackingFile;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.Ioctl;
import sysmem.support.linux.MappedMemory;
import sysmem.support.linux.PrivateFile;

/** One dma-buf, and perhaps our mapping of it. */
final class DmaBuf implements Block {
  /** {@code DMA_BUF_IOCTL_SYNC}. */
  static final long SYNC = Ioctl.write('b', 0, JAVA_LONG);

  /** {@code DMA_BUF_SET_NAME_A}. */
  static final long SET_NAME = Ioctl.write('b', 1, JAVA_INT);

  private static final long SYNC_READ = 1;
  private static final long SYNC_WRITE = 2;
  private static final long SYNC_END = 4;
  private static final int NAME_BYTES = 32;

  /**
   * Each combination of the flags in native memory, which the kernel only reads: a frame makes no
   * garbage.
   */
  private static final List<MemorySegment> SYNC_ARGUMENTS =
      LongStream.rangeClosed(0, SYNC_READ | SYNC_WRITE | SYNC_END)
          .mapToObj(flags -> Arena.ofAuto().allocateFrom(JAVA_LONG, flags))
          .toList();

  private final PrivateFile owned;
  private final Descriptor file;
  private final long sizeBytes;
  private final @Nullable MappedMemory mapping;

  /** Takes the descriptor over, even if this fails. */
  DmaBuf(PrivateFile owned, BlockRequest request, long sizeBytes, boolean mapped) {
    this.sizeBytes = sizeBytes;
    this.owned = owned;
    file = owned.descriptor();
    try {
      setName(request.name());
      mapping = mapped ? file.map(sizeBytes) : null;
    } catch (RuntimeException e) {
      owned.close();
      throw e;
    }
  }

  static long syncFlags(CpuAccess.Direction direction, boolean end) {
    return (end ? SYNC_END : 0)
        | switch (direction) {
          case READ -> SYNC_READ;
          case WRITE -> SYNC_WRITE;
          case READ_WRITE -> SYNC_READ | SYNC_WRITE;
        };
  }

  @Override
  public long sizeBytes() {
    return sizeBytes;
  }

  @Override
  public Optional<MemorySegment> memory() {
    return Optional.ofNullable(mapping).map(MappedMemory::segment);
  }

  @Override
  public Optional<BackingFile> file() {
    return Optional.of(new BackingFile(BackingFile.Kind.DMA_BUF, file.number(), 0));
  }

  @Override
  public void beginCpuAccess(CpuAccess.Direction direction) {
    sync(file, direction, false);
  }

  @Override
  public void endCpuAccess(CpuAccess.Direction direction) {
    sync(file, direction, true);
  }

  @Override
  public void cleanCache(long offsetBytes, long lengthBytes) {
    clean(file);
  }

  /** The end of a write cleans. Its start would also wait for every reader's fence. */
  static void clean(Descriptor file) {
    try {
      sync(file, CpuAccess.Direction.WRITE, true);
    } catch (SysmemException _) {
      // A udmabuf refuses an end until it has seen a start.
      sync(file, CpuAccess.Direction.WRITE, false);
      sync(file, CpuAccess.Direction.WRITE, true);
    }
  }

  static void sync(Descriptor file, CpuAccess.Direction direction, boolean end) {
    while (true) {
      try {
        file.ioctl(SYNC, SYNC_ARGUMENTS.get((int) syncFlags(direction, end)));
        return;
      } catch (SysmemException e) {
        // The kernel's documentation asks for EAGAIN to be retried, like EINTR.
        if (e.status() != Status.UNAVAILABLE) {
          throw e;
        }
      }
    }
  }

  /**
   * The name shows in the kernel's own reports. Older kernels cannot take one, which is no reason
   * to fail.
   */
  void setName(String name) {
    byte[] text = name.getBytes(UTF_8);
    try (Arena arena = Arena.ofConfined()) {
      file.ioctl(
          SET_NAME,
          arena
              .allocate(NAME_BYTES)
              .copyFrom(
                  MemorySegment.ofArray(text).asSlice(0, Math.min(text.length, NAME_BYTES - 1))));
    } catch (SysmemException e) {
      if (e.status() != Status.NOT_SUPPORTED) {
        throw e;
      }
    }
  }

  @Override
  public void close() {
    try (owned) {
      if (mapping != null) {
        mapping.close();
      }
    }
  }
}
