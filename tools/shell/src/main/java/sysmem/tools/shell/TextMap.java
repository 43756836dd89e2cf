package sysmem.tools.shell;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import sysmem.api.heap.Zone;
import sysmem.api.inspect.SnapshotDTO;
import sysmem.support.report.PoolMap;
import sysmem.support.report.Remarks;

/** Draws pools with a letter for each owner. */
final class TextMap {
  private static final int COLUMNS = 72;
  private static final int LETTERS = 26;

  private TextMap() {}

  static String draw(SnapshotDTO snapshot) {
    List<String> owners =
        snapshot.collections.stream()
            .filter(collection -> collection.heapId != null)
            .map(collection -> collection.bundle)
            .distinct()
            .toList();
    var lines = new ArrayList<String>();
    for (PoolMap pool : PoolMap.of(snapshot)) {
      lines.add(
          pool.heaps().stream()
                  .map(entry -> Remarks.nameOf(entry, pool.heaps()))
                  .distinct()
                  .collect(Collectors.joining(" and "))
              + (pool.heap().emulated ? " (emulated)" : "")
              + pool.troubles().stream().map(state -> ", " + state).collect(Collectors.joining())
              + ": "
              + pool.summary());
      if (pool.extentBytes() > 0) {
        char[] row = ".".repeat(COLUMNS).toCharArray();
        pool.spans()
            .forEach(
                span ->
                    paint(
                        row,
                        pool,
                        span.offsetBytes(),
                        span.buffer().sizeBytes,
                        (char)
                            ((span.draining() ? 'a' : 'A')
                                + owners.indexOf(span.owner()) % LETTERS)));
        lines.add("  [" + new String(row) + "]");
        zones(pool).ifPresent(lines::add);
      }
    }
    IntStream.range(0, owners.size())
        .forEach(i -> lines.add((char) ('A' + i % LETTERS) + " " + owners.get(i)));
    lines.add(". free   lower case: draining   ^ protected   X quarantined   + reserve");
    return String.join("\n", lines);
  }

  private static Optional<String> zones(PoolMap pool) {
    char[] row = " ".repeat(COLUMNS).toCharArray();
    pool.heap().zones.stream()
        .filter(zone -> zone.kind != Zone.Kind.LOANED)
        .forEach(
            zone ->
                paint(
                    row,
                    pool,
                    zone.offsetBytes,
                    zone.sizeBytes,
                    switch (zone.kind) {
                      case PROTECTED -> '^';
                      case RESERVED -> '+';
                      default -> 'X';
                    }));
    return Optional.of(("   " + new String(row)).stripTrailing()).filter(line -> !line.isEmpty());
  }

  /** Marks every column that a stretch reaches into, so that nothing is too small to see. */
  private static void paint(char[] row, PoolMap pool, long offsetBytes, long sizeBytes, char mark) {
    int from = Math.clamp(offsetBytes * COLUMNS / pool.extentBytes(), 0, COLUMNS);
    Arrays.fill(
        row,
        from,
        Math.clamp(
            Math.ceilDiv((offsetBytes + sizeBytes) * COLUMNS, pool.extentBytes()), from, COLUMNS),
        mark);
  }
}
