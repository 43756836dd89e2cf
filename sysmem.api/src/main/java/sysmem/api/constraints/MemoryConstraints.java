package sysmem.api.constraints;

import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;

/** What one participant needs of the memory behind each buffer. Immutable. */
public final class MemoryConstraints {
  private final long minSizeBytes;
  private final long maxSizeBytes;
  private final boolean contiguousRequired;
  private final boolean secureRequired;
  private final boolean discardable;
  private final Set<CoherencyDomain> domains;
  private final List<HeapType> permittedHeaps;

  private MemoryConstraints(Builder builder) {
    minSizeBytes = builder.minSizeBytes;
    maxSizeBytes = builder.maxSizeBytes;
    contiguousRequired = builder.contiguousRequired;
    secureRequired = builder.secureRequired;
    discardable = builder.discardable;
    domains = Collections.unmodifiableSet(EnumSet.copyOf(builder.domains));
    permittedHeaps = builder.permittedHeaps;
  }

  /** Starts with any size, any heap, and the {@code CPU} domain only. */
  public static Builder builder() {
    return new Builder();
  }

  /** Returns the least size of a buffer. */
  public long minSizeBytes() {
    return minSizeBytes;
  }

  /** Returns the greatest size of a buffer. */
  public long maxSizeBytes() {
    return maxSizeBytes;
  }

  /** Tells whether each buffer must be physically contiguous. */
  public boolean contiguousRequired() {
    return contiguousRequired;
  }

  /** Tells whether the buffers must come from a secure heap. */
  public boolean secureRequired() {
    return secureRequired;
  }

  /** Tells whether the buffers must be discardable. */
  public boolean discardable() {
    return discardable;
  }

  /** Returns the domains that the participant supports. */
  public Set<CoherencyDomain> domains() {
    return domains;
  }

  /** Returns the acceptable heaps, most wanted first. An empty list permits every heap. */
  public List<HeapType> permittedHeaps() {
    return permittedHeaps;
  }

  @Override
  public String toString() {
    return "{size_bytes="
        + minSizeBytes
        + ".."
        + maxSizeBytes
        + ", contiguous="
        + contiguousRequired
        + ", secure="
        + secureRequired
        + ", discardable="
        + discardable
        + ", domains="
        + domains
        + ", heaps="
        + permittedHeaps
        + "}";
  }

  /** Collects memory constraints. */
  public static final class Builder {
    private final EnumSet<CoherencyDomain> domains = EnumSet.of(CoherencyDomain.CPU);
    private long minSizeBytes;
    private long maxSizeBytes = Constraints.UNLIMITED;
    private boolean contiguousRequired;
    private boolean secureRequired;
    private boolean discardable;
    private List<HeapType> permittedHeaps = List.of();

    private Builder() {}

    /** Sets the least size of a buffer. An image's size counts without being stated here. */
    public Builder minSizeBytes(long bytes) {
      minSizeBytes = Constraints.number("min_size_bytes", bytes, 0);
      return this;
    }

    /** Sets the greatest size of a buffer. */
    public Builder maxSizeBytes(long bytes) {
      maxSizeBytes = Constraints.number("max_size_bytes", bytes, Constraints.UNLIMITED);
      return this;
    }

    /** Sets whether each buffer must be physically contiguous. */
    public Builder contiguousRequired(boolean required) {
      contiguousRequired = required;
      return this;
    }

    /**
     * Sets whether the buffers must come from a secure heap, which needs the {@code INACCESSIBLE}
     * domain.
     */
    public Builder secureRequired(boolean required) {
      secureRequired = required;
      return this;
    }

    /**
     * Asks for buffers that lose their contents if memory runs short while they are not locked.
     * They need a pageable heap, and everyone who gets handles must ask for them.
     */
    public Builder discardable(boolean value) {
      discardable = value;
      return this;
    }

    /** Replaces the supported domains. */
    public Builder domains(CoherencyDomain... supported) {
      domains.clear();
      Collections.addAll(domains, supported);
      return this;
    }

    /** Replaces the acceptable heaps, most wanted first. */
    public Builder permittedHeaps(HeapType... heaps) {
      permittedHeaps = List.of(heaps);
      return this;
    }

    /** Returns the constraints as they now stand. */
    public MemoryConstraints build() {
      return new MemoryConstraints(this);
    }
  }
}
