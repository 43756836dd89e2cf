package sysmem.core.memory.heaps;

import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import sysmem.api.BufferInfo;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.heap.BackingFile;
import sysmem.support.linux.SharedFiles;

/** Which buffer each exported file is. */
public final class ExportIndex {
  private final Map<List<Long>, BufferInfo> byFile = new ConcurrentHashMap<>();

  /** Lists a file, and returns what takes it out again. Run that before the file is closed. */
  public Runnable add(BackingFile file, BufferInfo info) {
    List<Long> identity = SharedFiles.identityOf(file.descriptor());
    byFile.put(identity, info);
    return () -> byFile.remove(identity);
  }

  /**
   * Tells whether a file descriptor is of a secure buffer, which must stay out of the CPU's reach.
   */
  public boolean isSecure(int descriptor) {
    BufferInfo info = byFile.get(SharedFiles.identityOf(descriptor));
    return info != null && info.settings().isSecure();
  }

  /** Returns the buffer of a descriptor, or throws {@code NOT_FOUND}. */
  public BufferInfo find(int descriptor) {
    BufferInfo info = byFile.get(SharedFiles.identityOf(descriptor));
    if (info == null) {
      throw new SysmemException(
          Status.NOT_FOUND, "the descriptor is of no buffer that this allocator has exported");
    }
    return info;
  }
}
