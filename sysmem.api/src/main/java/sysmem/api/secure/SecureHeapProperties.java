package sysmem.api.secure;

/** What firmware can do for one secure heap. Immutable. */
public final class SecureHeapProperties {
  private final long granularityBytes;
  private final long maxRangeCount;
  private final boolean dynamic;
  private final boolean modify;
  private final boolean zero;

  private SecureHeapProperties(Builder builder) {
    granularityBytes = builder.granularityBytes;
    maxRangeCount = builder.maxRangeCount;
    dynamic = builder.dynamic;
    modify = builder.modify;
    zero = builder.zero;
    if (granularityBytes < 4096 || Long.bitCount(granularityBytes) != 1) {
      throw new IllegalArgumentException(
          "the granularity is "
              + granularityBytes
              + ", but must be a power of two and at least a page");
    }
    if (maxRangeCount < 0 || (modify && !dynamic)) {
      throw new IllegalArgumentException(
          "the range limit cannot be negative, and only dynamic ranges can be modified");
    }
  }

  /** Starts with firmware that can only add; {@link Long#MAX_VALUE} means no limit on ranges. */
  public static Builder builder(long granularityBytes, long maxRangeCount) {
    return new Builder(granularityBytes, maxRangeCount);
  }

  /** Returns what both ends of a range must be multiples of. */
  public long granularityBytes() {
    return granularityBytes;
  }

  /**
   * Returns how many ranges can exist at once, not counting any that the backend keeps for itself.
   */
  public long maxRangeCount() {
    return maxRangeCount;
  }

  /** Tells whether ranges can be added and deleted at will. If not, one can be added, once. */
  public boolean hasDynamicRanges() {
    return dynamic;
  }

  /** Tells whether {@link SecureMem#modifyRange} works. */
  public boolean canModify() {
    return modify;
  }

  /** Tells whether {@link SecureMem#zeroSubRange} works. */
  public boolean canZero() {
    return zero;
  }

  /** Collects the properties. */
  public static final class Builder {
    private final long granularityBytes;
    private final long maxRangeCount;
    private boolean dynamic;
    private boolean modify;
    private boolean zero;

    private Builder(long granularityBytes, long maxRangeCount) {
      this.granularityBytes = granularityBytes;
      this.maxRangeCount = maxRangeCount;
    }

    /** Sets {@link #hasDynamicRanges}. */
    public Builder dynamicRanges(boolean value) {
      dynamic = value;
      return this;
    }

    /** Sets {@link #canModify}. */
    public Builder modify(boolean value) {
      modify = value;
      return this;
    }

    /** Sets {@link #canZero}. */
    public Builder zero(boolean value) {
      zero = value;
      return this;
    }

    /**
     * Returns the properties.
     *
     * @throws IllegalArgumentException if no firmware could have them
     */
    public SecureHeapProperties build() {
      return new SecureHeapProperties(this);
    }
  }
}
