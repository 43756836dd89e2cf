package sysmem.core.view.region;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import sysmem.api.CpuAccess;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.region.AddressRegion;
import sysmem.core.memory.allocation.Hold;
import sysmem.core.runtime.client.ProcessShare;

/**
 * The mapped pages of one space, by their offset in it. The kernel has a mapping for each piece and
 * for each hole, so the owner is charged for each edge between them. Guarded by the space's lock.
 */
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

  private final long sizeBytes;
  private final ProcessShare share;
  private long edgeCount;
  private long chargedCount;

  Mappings(long sizeBytes, ProcessShare share) {
    this.sizeBytes = sizeBytes;
    this.share = share;
  }

  /**
   * Changes a range, after charging for the edges that this may make; and then settles the charge.
   *
   * @param fills whether the range is to be mapped, so that an edge in a hole counts too
   */
  void change(long start, long end, boolean fills, Runnable step) {
    long newCount =
        LongStream.of(start, end)
            .filter(
                at -> isInside(at) && !isEdge(at) && (fills || !overlapping(at, at + 1).isEmpty()))
            .count();
    share.take(newCount);
    chargedCount += newCount;
    try {
      step.run();
    } finally {
      share.giveBack(chargedCount - edgeCount);
      chargedCount = edgeCount;
    }
  }

  /** Adds a piece, and joins it to neighbours that it continues, as the kernel does. */
  void add(Piece piece) {
    Piece before = endingAt(piece.start());
    Piece after = byStart.get(piece.end());
    long start = before != null && isAlike(before, piece) ? take(before).start() : piece.start();
    long end = after != null && isAlike(after, piece) ? take(after).end() : piece.end();
    put(new Piece(start, end, piece.source(), piece.protection()));
  }

  private static boolean isAlike(Piece a, Piece b) {
    return a.source().equals(b.source()) && a.protection() == b.protection();
  }

  private void put(Piece piece) {
    edgeCount += ownEdges(piece);
    byStart.put(piece.start(), piece);
  }

  private Piece take(Piece piece) {
    byStart.remove(piece.start());
    edgeCount -= ownEdges(piece);
    return piece;
  }

  /** Counts the edges that only a piece that is not in the map would make. */
  private long ownEdges(Piece piece) {
    return LongStream.of(piece.start(), piece.end())
        .filter(at -> isInside(at) && !isEdge(at))
        .count();
  }

  private boolean isInside(long at) {
    return at > 0 && at < sizeBytes;
  }

  private boolean isEdge(long at) {
    return byStart.containsKey(at) || endingAt(at) != null;
  }

  private @Nullable Piece endingAt(long at) {
    Map.Entry<Long, Piece> before = byStart.lowerEntry(at);
    return before != null && before.getValue().end() == at ? before.getValue() : null;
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
      take(piece);
      if (piece.start() < start) {
        put(new Piece(piece.start(), start, piece.source(), piece.protection()));
      }
      if (end < piece.end()) {
        put(new Piece(end, piece.end(), piece.source(), piece.protection()));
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
