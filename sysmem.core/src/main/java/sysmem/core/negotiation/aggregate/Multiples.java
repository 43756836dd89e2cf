package sysmem.core.negotiation.aggregate;

/** Exact arithmetic on divisors. */
public final class Multiples {
  private Multiples() {}

  /** Returns the least multiple of {@code divisor} that is at least {@code value}. */
  public static long roundUp(long value, long divisor) {
    return Math.multiplyExact(Math.ceilDiv(value, divisor), divisor);
  }

  /**
   * Returns the least common multiple of two positive numbers, or {@link Long#MAX_VALUE} if it is
   * greater.
   */
  public static long lcm(long a, long b) {
    if (a == 1 || b == 1) {
      return a * b;
    }
    long gcd = a;
    for (long rest = b; rest != 0; ) {
      long next = gcd % rest;
      gcd = rest;
      rest = next;
    }
    return product(a / gcd, b);
  }

  /**
   * Returns the product of two numbers that are not negative, or {@link Long#MAX_VALUE} if it is
   * greater.
   */
  public static long product(long a, long b) {
    return Math.multiplyHigh(a, b) != 0 || a * b < 0 ? Long.MAX_VALUE : a * b;
  }
}
