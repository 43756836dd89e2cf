package sysmem.core.view.region;

import java.lang.foreign.MemorySegment;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import sysmem.api.BufferHandle;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.heap.BackingFile;
import sysmem.api.inspect.HoldDTO;
import sysmem.api.region.AddressRegion;
import sysmem.api.region.Placement;
import sysmem.core.memory.allocation.PassiveHold;
import sysmem.core.memory.allocation.Window;
import sysmem.core.memory.handle.Handle;
import sysmem.core.memory.heaps.CheckedBlock;
import sysmem.support.linux.Platform;

/**
 * A node in a space's tree of regions. Positions here are offsets in the space, and the space's
 * lock guards them.
 */
final class Region implements AddressRegion {
  private final ReservedSpace space;
  private final @Nullable Region parent;
  private final long start;
  private final long end;
  private final Set<Option> options;
  private final NavigableMap<Long, Region> children = new TreeMap<>();
  private final Gaps gaps;
  private boolean destroyed;

  Region(
      ReservedSpace space,
      @Nullable Region parent,
      long start,
      long sizeBytes,
      Set<Option> options) {
    this.space = space;
    this.parent = parent;
    this.start = start;
    this.end = start + sizeBytes;
    this.options = options;
    gaps = new Gaps(space.address, start, end);
  }

  static void requirePages(long offsetBytes, long sizeBytes) {
    long page = Platform.pageSizeBytes();
    if (sizeBytes <= 0 || sizeBytes % page != 0 || offsetBytes % page != 0) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          "the offset "
              + offsetBytes
              + " and the size "
              + sizeBytes
              + " must be whole pages of "
              + page
              + " bytes, and the size positive");
    }
  }

  @Override
  public long address() {
    return space.address + start;
  }

  @Override
  public long sizeBytes() {
    return end - start;
  }

  @Override
  public AddressRegion allocate(long sizeBytes, Placement placement, Option... childOptions) {
    Set<Option> wanted = Set.copyOf(List.of(childOptions));
    synchronized (space) {
      requireAlive();
      Stream.of(Option.CAN_MAP_READ, Option.CAN_MAP_WRITE)
          .filter(wanted::contains)
          .forEach(this::requireOption);
      var child = new Region(space, this, place(sizeBytes, placement), sizeBytes, wanted);
      children.put(child.start, child);
      gaps.occupy(child.start, child.end);
      return child;
    }
  }

  @Override
  public long map(
      BufferHandle handle,
      long bufferOffsetBytes,
      long sizeBytes,
      Protection protection,
      Placement placement) {
    Protection bound = boundFor(handle.rights());
    requireWithin(protection, bound);
    Handle ours = space.issuer.recognise(handle);
    var hold = new PassiveHold(ours.window(), HoldDTO.Kind.MAPPING, space.issuer.origin());
    Window whole = ours.lend(hold, space.owner, Right.MAP);
    var source = new Mappings.Source(hold, bound, sizeBytes);
    Runnable undo = hold::release;
    try {
      Window window = whole.part(bufferOffsetBytes, sizeBytes).requirePages();
      var _ = window.memory();
      CheckedBlock lease = window.buffer().lease();
      BackingFile file =
          lease
              .file()
              .orElseThrow(
                  () ->
                      new SysmemException(
                          Status.NOT_SUPPORTED,
                          "the heap of " + window.buffer() + " gives no file to map"));
      lease.sync(true, source.direction());
      undo = () -> space.release(List.of(source));
      synchronized (space) {
        requireAlive();
        long at = place(sizeBytes, placement);
        space.mappings.change(
            at,
            at + sizeBytes,
            true,
            () -> {
              space.reservation.map(
                  at,
                  sizeBytes,
                  file.descriptor(),
                  file.offsetBytes() + window.offsetBytes(),
                  protection != Protection.NONE,
                  protection == Protection.READ_WRITE);
              space.mappings.add(new Mappings.Piece(at, at + sizeBytes, source, protection));
            });
        gaps.occupy(at, at + sizeBytes);
        return at - start;
      }
    } catch (RuntimeException e) {
      undo.run();
      throw e;
    }
  }

  @Override
  public void protect(long offsetBytes, long sizeBytes, Protection protection) {
    synchronized (space) {
      long from = locatePages(offsetBytes, sizeBytes);
      if (!childrenIn(from, from + sizeBytes).isEmpty()) {
        throw new SysmemException(
            Status.INVALID_ARGS, "a child region lies in the range; protect through that");
      }
      space
          .mappings
          .covering(from, from + sizeBytes)
          .forEach(piece -> requireWithin(protection, piece.source().bound));
      space.mappings.change(
          from,
          from + sizeBytes,
          false,
          () -> {
            space.closeViews();
            // If the kernel stops halfway, no view may count on what these pages allow.
            space.mappings.setProtection(from, from + sizeBytes, Protection.NONE);
            space.reservation.protect(
                from,
                sizeBytes,
                protection != Protection.NONE,
                protection == Protection.READ_WRITE);
            space.mappings.setProtection(from, from + sizeBytes, protection);
          });
    }
  }

  @Override
  public void unmap(long offsetBytes, long sizeBytes) {
    List<Mappings.Source> finished;
    synchronized (space) {
      long from = locatePages(offsetBytes, sizeBytes);
      List<Region> inside = childrenIn(from, from + sizeBytes);
      if (inside.stream().anyMatch(child -> child.start < from || child.end > from + sizeBytes)) {
        throw new SysmemException(Status.INVALID_ARGS, "the range has only part of a child region");
      }
      finished = space.clear(from, from + sizeBytes);
      inside.forEach(child -> children.remove(child.start));
      gaps.free(from, from + sizeBytes);
      inside.forEach(Region::markDestroyed);
    }
    space.release(finished);
  }

  @Override
  public void destroy() {
    List<Mappings.Source> finished;
    synchronized (space) {
      requireAlive();
      if (parent == null) {
        throw new SysmemException(
            Status.NOT_SUPPORTED, "the root region cannot be destroyed; close its address space");
      }
      finished = space.clear(start, end);
      parent.children.remove(start);
      parent.gaps.free(start, end);
      markDestroyed();
    }
    space.release(finished);
  }

  @Override
  public MemorySegment view(long offsetBytes, long sizeBytes) {
    synchronized (space) {
      long from = locate(offsetBytes, sizeBytes);
      Protection least =
          space.mappings.covering(from, from + sizeBytes).stream()
              .map(Mappings.Piece::protection)
              .min(Comparator.naturalOrder())
              .orElseThrow();
      requireWithin(Protection.READ, least);
      return space.view(from, sizeBytes, least == Protection.READ_WRITE);
    }
  }

  boolean isDestroyed() {
    return destroyed;
  }

  void markDestroyed() {
    var remaining = new ArrayDeque<>(List.of(this));
    while (!remaining.isEmpty()) {
      Region region = remaining.pop();
      region.destroyed = true;
      remaining.addAll(region.children.values());
      region.children.clear();
    }
  }

  private long place(long sizeBytes, Placement placement) {
    requirePages(0, sizeBytes);

    if (placement.offsetBytes().isPresent()) {
      requireOption(Option.CAN_MAP_SPECIFIC);
      return gaps.exactly(
          locatePages(placement.offsetBytes().getAsLong(), sizeBytes),
          sizeBytes,
          placement.alignmentBytes());
    }
    var _ = locate(0, sizeBytes);
    return gaps.anywhere(
        sizeBytes,
        Math.max(placement.alignmentBytes(), Platform.pageSizeBytes()),
        options.contains(Option.COMPACT));
  }

  private long locatePages(long offsetBytes, long sizeBytes) {
    long from = locate(offsetBytes, sizeBytes);
    requirePages(offsetBytes, sizeBytes);
    return from;
  }

  private long locate(long offsetBytes, long sizeBytes) {
    requireAlive();
    if (offsetBytes < 0 || sizeBytes <= 0 || sizeBytes > sizeBytes() - offsetBytes) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          sizeBytes
              + " bytes at offset "
              + offsetBytes
              + " are no range within a region of "
              + sizeBytes());
    }
    return start + offsetBytes;
  }

  private List<Region> childrenIn(long from, long to) {
    return children
        .subMap(Objects.requireNonNullElse(children.floorKey(from), from), to)
        .values()
        .stream()
        .filter(child -> from < child.end)
        .toList();
  }

  private Protection boundFor(Set<Right> rights) {
    if (!rights.contains(Right.READ) || !options.contains(Option.CAN_MAP_READ)) {
      return Protection.NONE;
    }
    return rights.contains(Right.WRITE) && options.contains(Option.CAN_MAP_WRITE)
        ? Protection.READ_WRITE
        : Protection.READ;
  }

  private static void requireWithin(Protection wanted, Protection bound) {
    if (wanted.compareTo(bound) > 0) {
      throw new SysmemException(
          Status.ACCESS_DENIED,
          "this needs the protection "
              + wanted
              + ", but the handle, the region or the pages allow only "
              + bound);
    }
  }

  private void requireOption(Option option) {
    if (!options.contains(option)) {
      throw new SysmemException(Status.ACCESS_DENIED, "the region lacks " + option);
    }
  }

  private void requireAlive() {
    if (destroyed) {
      throw new SysmemException(Status.BAD_STATE, "the region has been destroyed");
    }
  }
}
