package sysmem.api.secure;

/**
 * A stretch of physical memory.
 *
 * @param address where it starts
 * @param sizeBytes its length, which may be 0
 */
public record PhysicalRange(long address, long sizeBytes) {
  /** Checks that neither number is negative, and that the end does not wrap. */
  public PhysicalRange {
    if (address < 0 || sizeBytes < 0 || address + sizeBytes < 0) {
      throw new IllegalArgumentException("no range has " + sizeBytes + " bytes at " + address);
    }
  }

  /** Returns the range from {@code start} up to, but without, {@code end}. */
  public static PhysicalRange between(long start, long end) {
    return new PhysicalRange(start, end - start);
  }

  /** Returns the first address after the range. */
  public long end() {
    return address + sizeBytes;
  }

  /** Tells whether the two share a byte. */
  public boolean overlaps(PhysicalRange other) {
    return Math.max(address, other.address) < Math.min(end(), other.end());
  }

  /** Tells whether the other lies wholly within this. */
  public boolean contains(PhysicalRange other) {
    return address <= other.address && other.end() <= end();
  }

  /** Tells whether both ends are multiples of the unit. */
  public boolean isAlignedTo(long unitBytes) {
    return address % unitBytes == 0 && sizeBytes % unitBytes == 0;
  }

  /** Returns the least range that holds both. */
  public PhysicalRange span(PhysicalRange other) {
    return between(Math.min(address, other.address), Math.max(end(), other.end()));
  }

  @Override
  public String toString() {
    return "0x" + Long.toHexString(address) + "..0x" + Long.toHexString(end());
  }
}
