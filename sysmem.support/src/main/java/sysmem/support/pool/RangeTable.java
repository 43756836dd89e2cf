package sysmem.support.pool;

import java.util.Arrays;

/**
 * A {@link RangeAllocator}'s ranges as numbered rows of one array. Objects would be scattered among
 * the garbage, and with many ranges the misses in the CPU's caches are most of the cost.
 */
final class RangeTable {
  /** The number of no row. */
  static final int NONE = 0;

  static final int START = 0;
  static final int END = 1;

  /**
   * The part of the gap above that is below the limit. The row is in a class's list exactly while
   * this is positive.
   */
  static final int GAP = 2;

  // Links to the neighbours by offset, and to those in the list of the gap's size class.
  static final int BELOW = 3;
  static final int ABOVE = 4;
  static final int PREVIOUS = 5;
  static final int NEXT = 6;

  private static final int TICKET = 7;
  private static final int COLUMNS = 8;

  private long[] cells = new long[16 * COLUMNS];
  private int rowCount = 1;

  /**
   * The upper half of the next ticket. It starts anywhere, so that another table's tickets are
   * unlikely to pass.
   */
  private int serial = System.identityHashCode(this);

  /** The latest row that was removed, which leads to the others by {@link #NEXT}. */
  private int spare = NONE;

  /** Returns a row without a gap, whose links are yet to be set. */
  int add(long startBytes, long endBytes) {
    int row = spare;
    if (row != NONE) {
      spare = link(row, NEXT);
    } else {
      row = rowCount++;
      if (rowCount * COLUMNS > cells.length) {
        cells = Arrays.copyOf(cells, Math.multiplyExact(2, cells.length));
      }
    }
    set(row, START, startBytes);
    set(row, END, endBytes);
    return row;
  }

  /** Takes back a row that has no gap. */
  void remove(int row) {
    set(row, TICKET, 0);
    set(row, NEXT, spare);
    spare = row;
  }

  /** Returns a number that stands for a row until that is removed. */
  long issueTicket(int row) {
    set(row, TICKET, (long) serial++ << Integer.SIZE | row);
    return get(row, TICKET);
  }

  int rowOf(long ticket) {
    int row = (int) ticket;
    if (row <= NONE || row >= rowCount || get(row, TICKET) != ticket) {
      throw new IllegalArgumentException("that range is not live here");
    }
    return row;
  }

  long get(int row, int column) {
    return cells[row * COLUMNS + column];
  }

  int link(int row, int column) {
    return (int) get(row, column);
  }

  void set(int row, int column, long value) {
    cells[row * COLUMNS + column] = value;
  }
}
