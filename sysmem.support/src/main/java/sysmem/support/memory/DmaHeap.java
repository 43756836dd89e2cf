package sysmem.support.memory;

import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.StructLayout;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import sysmem.api.CpuAccess;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.CacheMode;
import sysmem.api.heap.Block;
import sysmem.api.heap.BlockRequest;
import sysmem.support.component.Settings;
import sysmem.support.internal.framework.InvalidSetting;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.Ioctl;
import sysmem.support.linux.PrivateFile;
import sysmem.support.linux.Segments;
import sysmem.support.reserve.Reserve;
import sysmem.support.text.Printable;

/**
 * One of the kernel's heaps under {@code /dev/dma_heap}. It holds no descriptor, so it needs no
 * closing.
 */
public final class DmaHeap {
  private static final Logger LOG = LoggerFactory.getLogger(DmaHeap.class);
  private static final Path FOLDER = Path.of("/dev/dma_heap");

  /** {@code DMA_HEAP_IOCTL_ALLOC}, with {@code struct dma_heap_allocation_data}. */
  static final StructLayout ALLOCATION =
      MemoryLayout.structLayout(
          JAVA_LONG.withName("len"),
          JAVA_INT.withName("fd"),
          JAVA_INT.withName("fd_flags"),
          JAVA_LONG.withName("heap_flags"));

  static final long ALLOCATE = Ioctl.readWrite('H', 0, ALLOCATION);

  private static final Set<String> MAINLINE_NAMES =
      Set.of("system", "default_cma_region", "reserved", "linux,cma");

  private final Path device;

  private DmaHeap(Path device) {
    this.device = device;
  }

  /**
   * Returns the first of some heaps that can be opened, since kernels name the same heap
   * differently.
   *
   * @param candidates names in {@code /dev/dma_heap}, or absolute paths
   * @throws SysmemException {@code ACCESS_DENIED} with the udev rule that would help, or {@code
   *     NOT_FOUND} with what exists
   */
  public static DmaHeap find(List<String> candidates) {
    return find(candidates, device -> Descriptor.open(device, Descriptor.READ_ONLY).close());
  }

  /**
   * Finds a heap as {@link #find} does; but if there is none and the board allows emulation,
   * returns empty.
   */
  public static Optional<DmaHeap> findUnlessEmulating(List<String> candidates, boolean mayEmulate) {
    try {
      return Optional.of(find(candidates));
    } catch (SysmemException e) {
      if (!mayEmulate) {
        throw e;
      }
      if (e.status() != Status.NOT_FOUND) {
        LOG.warn("Emulating, although the real heap is there: {}", e.getMessage());
      }
      return Optional.empty();
    }
  }

  static DmaHeap find(List<String> candidates, Consumer<Path> tryOpen) {
    List<Path> devices =
        candidates.stream()
            .map(name -> Settings.parse("dma.heaps", name, FOLDER::resolve))
            .toList();
    var denied = new ArrayList<Path>();
    for (Path device : devices) {
      try {
        tryOpen.accept(device);
        return new DmaHeap(device);
      } catch (SysmemException e) {
        if (e.status() == Status.ACCESS_DENIED) {
          denied.add(device);
        } else if (e.status() != Status.NOT_FOUND) {
          throw e;
        }
      }
    }
    throw denied.isEmpty()
        ? missing(devices)
        : new SysmemException(
            Status.ACCESS_DENIED,
            Printable.escape(
                "permission to open "
                    + denied.getFirst()
                    + " is denied; join the group 'video' and add the udev rule "
                    + "SUBSYSTEM==\"dma_heap\", KERNEL==\""
                    + denied.getFirst().getFileName()
                    + "\", GROUP=\"video\", MODE=\"0660\""));
  }

  private static SysmemException missing(List<Path> devices) {
    if (devices.isEmpty()) {
      return new SysmemException(
          Status.NOT_FOUND,
          "setting 'dma.heaps' names no dma-heap, and there is no emulation here",
          new InvalidSetting("dma.heaps", null));
    }
    Path folder = Objects.requireNonNullElse(devices.getFirst().getParent(), FOLDER);
    String present;
    try (Stream<Path> files = Files.list(folder)) {
      List<String> names = files.map(file -> file.getFileName().toString()).sorted().toList();
      present = folder + (names.isEmpty() ? " is empty" : " has " + String.join(", ", names));
    } catch (IOException _) {
      present = "there is no " + folder + ", so the kernel may lack CONFIG_DMABUF_HEAPS";
    }
    return new SysmemException(
        Status.NOT_FOUND,
        Printable.escape(
            devices.stream().map(Path::toString).collect(joining(" or "))
                + " is missing; "
                + present));
  }

  /**
   * Returns the cache mode, where the heap's name tells it. The kernel does not.
   *
   * @since 1.1
   */
  public Optional<CacheMode> cacheMode() {
    String name = String.valueOf(device.getFileName());
    if (name.contains("uncached") || name.equals("heap-codecmm")) {
      return Optional.of(CacheMode.UNCACHED);
    }
    return name.contains("cached") || MAINLINE_NAMES.contains(name)
        ? Optional.of(CacheMode.CACHED)
        : Optional.empty();
  }

  /** Allocates one dma-buf, which is mapped only if asked. */
  DmaBuf allocate(BlockRequest request, long lengthBytes, boolean mapped) {
    return new DmaBuf(
        PrivateFile.create(() -> allocate(request, lengthBytes)), request, lengthBytes, mapped);
  }

  private Descriptor allocate(BlockRequest request, long lengthBytes) {
    try (Descriptor heap = Descriptor.open(device, Descriptor.READ_ONLY);
        Arena arena = Arena.ofConfined()) {
      MemorySegment data = arena.allocate(ALLOCATION);
      data.set(JAVA_LONG, Ioctl.offset(ALLOCATION, "len"), lengthBytes);
      data.set(JAVA_INT, Ioctl.offset(ALLOCATION, "fd_flags"), Descriptor.READ_WRITE);
      try {
        heap.ioctl(ALLOCATE, data);
      } catch (SysmemException e) {
        throw new SysmemException(
            e.status(), "the kernel refuses buffer " + request.name() + ": " + e.getMessage(), e);
      }
      return Descriptor.adopt(
          data.get(JAVA_INT, Ioctl.offset(ALLOCATION, "fd")), "dma-buf " + request.name());
    }
  }

  /** Returns what makes mapped and zeroed dma-bufs for a reserve. */
  Reserve.Source source(boolean kernelZeroes) {
    return new ZeroedSource(device, kernelZeroes);
  }

  private record ZeroedSource(Path device, boolean kernelZeroes) implements Reserve.Source {
    @Override
    public Block make(BlockRequest request, long sizeBytes) {
      DmaBuf buffer = new DmaHeap(device).allocate(request, sizeBytes, true);
      try {
        if (!kernelZeroes) {
          buffer.beginCpuAccess(CpuAccess.Direction.WRITE);
          Segments.zero(buffer.memory().orElseThrow());
          buffer.endCpuAccess(CpuAccess.Direction.WRITE);
        }
        return buffer;
      } catch (RuntimeException e) {
        buffer.close();
        throw e;
      }
    }

    @Override
    public void rename(Block block, BlockRequest request) {
      try {
        ((DmaBuf) block).setName(request.name());
      } catch (SysmemException e) {
        LOG.debug("A dma-buf keeps its name: {}", e.getMessage());
      }
    }
  }

  @Override
  public String toString() {
    return device.toString();
  }
}
