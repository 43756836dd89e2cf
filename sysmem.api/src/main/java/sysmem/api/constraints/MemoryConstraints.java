package sysmem.api.constraints;

import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What one participant needs of the memory behind each buffer. Immutable. */
public final class MemoryConstraints {
  private final long minSizeBytes;
  private final long maxSizeBytes;
  private final boolean contiguousRequired;
  private final boolean secureRequired;
  private final boolean discardable;
  private final Set<CoherencyDomain> domains;
  private final List<HeapType> permittedHeaps;
  private final List<String> heapNames;
  private final long addressBits;
  private final long alignmentBytes;
  private final @Nullable CacheMode cacheMode;

  private MemoryConstraints(Builder builder) {
    heapNames = builder.heapNames;
    addressBits = builder.addressBits;
    alignmentBytes = builder.alignmentBytes;
    cacheMode = builder.cacheMode;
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

  /**
   * Returns the names of the acceptable heaps. An empty list accepts any.
   *
   * @since 1.1
   */
  public List<String> heapNames() {
    return heapNames;
  }

  /**
   * Returns how many bits of physical address the participant can use; 0 for no limit.
   *
   * @since 1.1
   */
  public long addressBits() {
    return addressBits;
  }

  /**
   * Returns what each buffer's physical address must be a multiple of; 0 for no need.
   *
   * @since 1.1
   */
  public long minPhysicalBaseAlignment() {
    return alignmentBytes;
  }

  /**
   * Returns the cache mode that the participant needs, if any.
   *
   * @since 1.1
   */
  public Optional<CacheMode> cacheMode() {
    return Optional.ofNullable(cacheMode);
  }

  /**
   * Starts a builder with these values.
   *
   * @since 1.1
   */
  public Builder toBuilder() {
    Builder builder =
        builder()
            .minSizeBytes(minSizeBytes)
            .maxSizeBytes(maxSizeBytes)
            .contiguousRequired(contiguousRequired)
            .secureRequired(secureRequired)
            .discardable(discardable)
            .domains(domains.toArray(CoherencyDomain[]::new))
            .addressBits(addressBits)
            .minPhysicalBaseAlignment(alignmentBytes)
            .cacheMode(cacheMode);
    builder.permittedHeaps = permittedHeaps;
    builder.heapNames = heapNames;
    return builder;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof MemoryConstraints that && values().equals(that.values());
  }

  @Override
  public int hashCode() {
    return values().hashCode();
  }

  private List<Object> values() {
    return List.of(
        minSizeBytes,
        maxSizeBytes,
        contiguousRequired,
        secureRequired,
        discardable,
        domains,
        permittedHeaps,
        heapNames,
        addressBits,
        alignmentBytes,
        cacheMode());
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
        + (heapNames.isEmpty() ? "" : ", heap_names=" + heapNames)
        + (addressBits == 0 ? "" : ", address_bits=" + addressBits)
        + (alignmentBytes == 0 ? "" : ", alignment=" + alignmentBytes)
        + (cacheMode == null ? "" : ", cache_mode=" + cacheMode)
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

    private List<String> heapNames = List.of();
    private long addressBits;
    private long alignmentBytes;
    private @Nullable CacheMode cacheMode;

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
     * domain; {@link #secure} asks for both.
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

    /**
     * Requires a secure heap, and supports only the domain that such a heap has.
     *
     * @since 1.1
     */
    public Builder secure() {
      return secureRequired(true).domains(CoherencyDomain.INACCESSIBLE);
    }

    /**
     * Replaces the names of the acceptable heaps.
     *
     * @since 1.1
     */
    public Builder heapNames(String... names) {
      heapNames = List.of(names);
      return this;
    }

    /**
     * Sets the width of the device's DMA mask, up to 64. A heap that does not say how wide its
     * addresses are will not do.
     *
     * @since 1.1
     */
    public Builder addressBits(long bits) {
      addressBits = Constraints.number("address_bits", bits, 0);
      return this;
    }

    /**
     * Sets a power of two that each buffer's physical address must be a multiple of. That implies
     * contiguity.
     *
     * @since 1.1
     */
    public Builder minPhysicalBaseAlignment(long bytes) {
      alignmentBytes = Constraints.number("min_physical_base_alignment", bytes, 0);
      return this;
    }

    /**
     * Sets the cache mode that the heap must declare; null for any.
     *
     * @since 1.1
     */
    public Builder cacheMode(@Nullable CacheMode mode) {
      cacheMode = mode;
      return this;
    }

    /** Returns the constraints as they now stand. */
    public MemoryConstraints build() {
      return new MemoryConstraints(this);
    }
  }
}
