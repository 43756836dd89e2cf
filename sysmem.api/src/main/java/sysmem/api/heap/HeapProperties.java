package sysmem.api.heap;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import java.util.Collections;
import java.util.EnumSet;
import java.util.Locale;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import sysmem.api.constraints.CacheMode;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.HeapType;

/**
 * What a heap is. Immutable. The name and the type together identify it: a heap registered later
 * under both is the earlier one's successor.
 */
public final class HeapProperties {
  /** Who makes sure that a new block shows nothing of its past. */
  public enum Zeroing {
    /** The allocator writes zeroes through {@link Block#memory}. This is the default. */
    BY_ALLOCATOR,
    /** Blocks arrive zeroed. */
    BY_HEAP,
    /**
     * Nobody can. Only a secure heap may say so, and it serves only where the board accepts that.
     */
    NONE
  }

  private final String name;
  private final HeapType type;
  private final Set<CoherencyDomain> domains;
  private final boolean contiguous;
  private final boolean secure;
  private final boolean emulated;
  private final boolean fallback;
  private final boolean pageable;
  private final boolean exportable;
  private final Zeroing zeroing;
  private final OptionalLong capacityBytes;
  private final OptionalInt addressBits;
  private final OptionalLong alignmentBytes;
  private final @Nullable CacheMode cacheMode;

  private HeapProperties(Builder builder) {
    addressBits = builder.addressBits;
    alignmentBytes = builder.alignmentBytes;
    cacheMode = builder.cacheMode;
    name = builder.name;
    type = builder.type;
    domains = Collections.unmodifiableSet(EnumSet.copyOf(builder.domains));
    contiguous = builder.contiguous;
    secure = builder.secure;
    emulated = builder.emulated;
    fallback = builder.fallback;
    pageable = builder.pageable;
    exportable = builder.exportable;
    zeroing = builder.zeroing;
    capacityBytes = builder.capacityBytes;
    require(!name.isBlank(), "needs a name");
    require(
        !pageable || !(contiguous || secure), "is contiguous or secure, so it cannot be pageable");
    require(
        addressBits.orElse(1) >= 1 && addressBits.orElse(1) <= Long.SIZE,
        "needs from 1 to 64 address bits");
    require(
        alignmentBytes.orElse(1) > 0 && Long.bitCount(alignmentBytes.orElse(1)) == 1,
        "needs an alignment that is a power of two");
    require(!domains.isEmpty(), "needs at least one domain");
    require(capacityBytes.orElse(0) >= 0, "cannot have a negative capacity");
    require(
        !secure || domains.equals(Set.of(CoherencyDomain.INACCESSIBLE)),
        "is secure, so its only domain must be INACCESSIBLE");
    require(
        !secure || zeroing != Zeroing.BY_ALLOCATOR,
        "is secure, so the allocator cannot zero it; declare BY_HEAP or NONE");
    require(secure || zeroing != Zeroing.NONE, "is not secure, so its blocks must be zeroed");
  }

  private void require(boolean holds, String complaint) {
    if (!holds) {
      throw new IllegalArgumentException("heap '" + name + "' " + complaint);
    }
  }

  /**
   * Starts with all three domains, no flag set, no fixed capacity, and zeroing by the allocator.
   */
  public static Builder builder(String name, HeapType type) {
    return new Builder(name, type);
  }

  /** Returns the name that results and reports show. */
  public String name() {
    return name;
  }

  /** Returns the type that clients permit. */
  public HeapType type() {
    return type;
  }

  /** Returns the domains that the heap supports. */
  public Set<CoherencyDomain> domains() {
    return domains;
  }

  /** Tells whether every block is physically contiguous. */
  public boolean isContiguous() {
    return contiguous;
  }

  /** Tells whether hardware keeps the CPU out of every block. */
  public boolean isSecure() {
    return secure;
  }

  /**
   * Tells whether the heap only stands in for hardware. Such a heap serves only where the board
   * allows emulation.
   */
  public boolean isEmulated() {
    return emulated;
  }

  /**
   * Tells whether the heap serves only where no other suitable heap of its type is declared or
   * present.
   */
  public boolean isFallback() {
    return fallback;
  }

  /**
   * Tells whether blocks can {@linkplain Block#decommit give pages back}, as discardable buffers
   * must.
   */
  public boolean isPageable() {
    return pageable;
  }

  /**
   * Tells whether each block that {@linkplain BlockRequest#mayBeExported may be exported} has a
   * {@linkplain Block#file file} of its own, as other processes need.
   *
   * @since 1.1
   */
  public boolean isExportable() {
    return exportable;
  }

  /** Returns who zeroes new blocks. */
  public Zeroing zeroing() {
    return zeroing;
  }

  /**
   * Returns the most bytes that can be live at once; empty for a heap with no fixed pool or budget.
   */
  public OptionalLong capacityBytes() {
    return capacityBytes;
  }

  /**
   * Returns how many bits its blocks' physical addresses need, if it says.
   *
   * @since 1.1
   */
  public OptionalInt addressBits() {
    return addressBits;
  }

  /**
   * Returns what it promises that its blocks' physical addresses are multiples of, if more than a
   * page is known.
   *
   * @since 1.1
   */
  public OptionalLong alignmentBytes() {
    return alignmentBytes;
  }

  /**
   * Returns how the CPU's mappings of its blocks behave, if it says.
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
        builder(name, type)
            .domains(domains.toArray(CoherencyDomain[]::new))
            .contiguous(contiguous)
            .secure(secure)
            .emulated(emulated)
            .fallback(fallback)
            .pageable(pageable)
            .exportable(exportable)
            .zeroing(zeroing);
    builder.capacityBytes = capacityBytes;
    builder.addressBits = addressBits;
    builder.alignmentBytes = alignmentBytes;
    builder.cacheMode = cacheMode;
    return builder;
  }

  @Override
  public String toString() {
    return name
        + "; type="
        + type
        + "; domains="
        + domains.stream().map(Enum::name).collect(joining(","))
        + (contiguous ? "; contiguous" : "")
        + (secure ? "; secure" : "")
        + (fallback ? "; fallback" : "")
        + (pageable ? "; pageable" : "")
        + (addressBits.isEmpty() ? "" : "; address.bits=" + addressBits.getAsInt())
        + (alignmentBytes.isEmpty() ? "" : "; alignment=" + alignmentBytes.getAsLong())
        + (cacheMode == null ? "" : "; cache.mode=" + cacheMode.name().toLowerCase(Locale.ROOT));
  }

  /** Collects a heap's properties. */
  public static final class Builder {
    private final String name;
    private final HeapType type;
    private final EnumSet<CoherencyDomain> domains = EnumSet.allOf(CoherencyDomain.class);
    private boolean contiguous;
    private boolean secure;
    private boolean emulated;
    private boolean fallback;
    private boolean pageable;
    private boolean exportable;
    private Zeroing zeroing = Zeroing.BY_ALLOCATOR;
    private OptionalLong capacityBytes = OptionalLong.empty();

    private OptionalInt addressBits = OptionalInt.empty();
    private OptionalLong alignmentBytes = OptionalLong.empty();
    private @Nullable CacheMode cacheMode;

    private Builder(String name, HeapType type) {
      this.name = requireNonNull(name);
      this.type = requireNonNull(type);
    }

    /** Replaces the supported domains. */
    public Builder domains(CoherencyDomain... supported) {
      domains.clear();
      Collections.addAll(domains, supported);
      return this;
    }

    /** Sets {@link #isContiguous}. */
    public Builder contiguous(boolean value) {
      contiguous = value;
      return this;
    }

    /** Sets {@link #isSecure}. */
    public Builder secure(boolean value) {
      secure = value;
      return this;
    }

    /** Sets {@link #isEmulated}. */
    public Builder emulated(boolean value) {
      emulated = value;
      return this;
    }

    /** Sets {@link #isFallback}. */
    public Builder fallback(boolean value) {
      fallback = value;
      return this;
    }

    /**
     * Sets {@link #isExportable}.
     *
     * @since 1.1
     */
    public Builder exportable(boolean value) {
      exportable = value;
      return this;
    }

    /** Sets {@link #isPageable}. */
    public Builder pageable(boolean value) {
      pageable = value;
      return this;
    }

    /** Sets who zeroes new blocks. */
    public Builder zeroing(Zeroing value) {
      zeroing = requireNonNull(value);
      return this;
    }

    /**
     * Sets the size of the pool or budget. The heap enforces it, unless it is pageable: then the
     * allocator does, as discarded buffers do not count.
     */
    public Builder capacityBytes(long bytes) {
      capacityBytes = OptionalLong.of(bytes);
      return this;
    }

    /**
     * Sets how many bits the highest physical address of any block needs.
     *
     * @since 1.1
     */
    public Builder addressBits(int bits) {
      addressBits = OptionalInt.of(bits);
      return this;
    }

    /**
     * Promises that a block starts on a multiple of this power of two whenever its request asks for
     * that much.
     *
     * @since 1.1
     */
    public Builder alignmentBytes(long bytes) {
      alignmentBytes = OptionalLong.of(bytes);
      return this;
    }

    /**
     * Sets how the CPU's mappings behave.
     *
     * @since 1.1
     */
    public Builder cacheMode(CacheMode mode) {
      cacheMode = requireNonNull(mode);
      return this;
    }

    /**
     * Returns the properties.
     *
     * @throws IllegalArgumentException if they contradict each other
     */
    public HeapProperties build() {
      return new HeapProperties(this);
    }
  }
}
