package sysmem.core.view.region;

import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import sysmem.api.CpuAccess;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.region.AddressRegion;
import sysmem.core.memory.allocation.Hold;

/** The mapped pages of one space, by their offset in it. Guarded by the space's lock. */
final class Mappings {
  /** One call's mapping of a buffer, which it holds until its last page has gone. */
  static final class Source {
    final Hold hold;
    final AddressRegion.Protection bound;
    long mappedBytes;

    Source(Hold hold, AddressRegion.Protection bound, long mappedBytes) {
      this.hold = hold;
      this.bound = bound;
      this.mappedBytes = mappedBytes;
    }

    CpuAccess.Direction direction() {
      return bound == AddressRegion.Protection.READ_WRITE
          ? CpuAccess.Direction.READ_WRITE
          : CpuAccess.Direction.READ;
    }
  }

  /** What is left of a source between two cuts. */
  record Piece(long start, long end, Source source, AddressRegion.Protection protection) {}

  private final NavigableMap<Long, Piece> byStart = new TreeMap<>();

  void add(Piece piece) {
    byStart.put(piece.start(), piece);
  }

  /** Returns the pieces that reach into a range, whole and in order. */
  List<Piece> overlapping(long start, long end) {
    return byStart
        .subMap(Objects.requireNonNullElse(byStart.floorKey(start), start), end)
        .values()
        .stream()
        .filter(piece -> piece.end() > start)
        .toList();
  }

  /**
   * Returns those pieces if they leave no hole in the range, and otherwise throws {@code
   * NOT_FOUND}.
   */
  List<Piece> covering(long start, long end) {
    List<Piece> pieces = overlapping(start, end);
    if (pieces.stream()
            .mapToLong(piece -> Math.min(piece.end(), end) - Math.max(piece.start(), start))
            .sum()
        < end - start) {
      throw new SysmemException(Status.NOT_FOUND, "part of the range is not mapped");
    }
    return pieces;
  }

  void setProtection(long start, long end, AddressRegion.Protection protection) {
    cut(start, end)
        .forEach(piece -> add(new Piece(piece.start(), piece.end(), piece.source(), protection)));
  }

  /** Takes a range out, and returns the sources that have no page left. */
  List<Source> remove(long start, long end) {
    var finished = new ArrayList<Source>();
    for (Piece piece : cut(start, end)) {
      piece.source().mappedBytes -= piece.end() - piece.start();
      if (piece.source().mappedBytes == 0) {
        finished.add(piece.source());
      }
    }
    return finished;
  }

  /** Takes out and returns exactly the parts within a range. */
  private List<Piece> cut(long start, long end) {
    var inside = new ArrayList<Piece>();
    for (Piece piece : overlapping(start, end)) {
      byStart.remove(piece.start());
      if (piece.start() < start) {
        add(new Piece(piece.start(), start, piece.source(), piece.protection()));
      }
      if (end < piece.end()) {
        add(new Piece(end, piece.end(), piece.source(), piece.protection()));
      }
      inside.add(
          new Piece(
              Math.max(piece.start(), start),
              Math.min(piece.end(), end),
              piece.source(),
              piece.protection()));
    }
    return inside;
  }
}
