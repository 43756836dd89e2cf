package sysmem.api.heap;

import static java.util.Objects.requireNonNull;

import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import sysmem.api.constraints.CacheMode;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Usage;
import sysmem.api.image.ImageLayout;

/** What the allocator asks of a heap for one buffer. Immutable. */
public final class BlockRequest {
  private final long bufferId;
  private final long sizeBytes;
  private final CoherencyDomain domain;
  private final String name;
  private final String owner;
  private final @Nullable ImageLayout image;

  private final Set<Usage> usage;
  private final long alignmentBytes;
  private final boolean mayBeExported;
  private final @Nullable CacheMode cacheMode;

  private BlockRequest(Builder builder) {
    usage = builder.usage;
    mayBeExported = builder.mayBeExported;
    alignmentBytes = builder.alignmentBytes;
    cacheMode = builder.cacheMode;
    bufferId = builder.bufferId;
    sizeBytes = builder.sizeBytes;
    domain = builder.domain;
    name = builder.name;
    owner = builder.owner;
    image = builder.image;
  }

  /** Starts a request. Outside the allocator, only a heap's tests need this. */
  public static Builder builder(long bufferId, long sizeBytes, CoherencyDomain domain) {
    return new Builder(bufferId, sizeBytes, domain);
  }

  /** Returns the id that clients will see on their handles. */
  public long bufferId() {
    return bufferId;
  }

  /** Returns the size: positive, and a multiple of the page size. */
  public long sizeBytes() {
    return sizeBytes;
  }

  /** Returns the negotiated domain, which is one of the heap's. */
  public CoherencyDomain domain() {
    return domain;
  }

  /**
   * Returns the collection's name and the buffer's index, such as {@code playback:3}. It is safe to
   * log.
   */
  public String name() {
    return name;
  }

  /**
   * Returns the bundle that began the collection, to which the memory is charged. It is safe to
   * log.
   */
  public String owner() {
    return owner;
  }

  /** Returns the largest image that the buffer will hold, if it is for images. */
  public Optional<ImageLayout> image() {
    return Optional.ofNullable(image);
  }

  /**
   * Returns how the participants, between them, use the buffer.
   *
   * @since 1.1
   */
  public Set<Usage> usage() {
    return usage;
  }

  /**
   * Returns what the physical address must be a multiple of: 1 unless someone asked, and never more
   * than a page or the heap's promise.
   *
   * @since 1.1
   */
  public long alignmentBytes() {
    return alignmentBytes;
  }

  /**
   * Returns the cache mode that someone asked for, which is the heap's.
   *
   * @since 1.1
   */
  public Optional<CacheMode> cacheMode() {
    return Optional.ofNullable(cacheMode);
  }

  /**
   * Tells whether other processes can join the collection, now or later.
   *
   * @since 1.1
   */
  public boolean mayBeExported() {
    return mayBeExported;
  }

  /** Collects a request. */
  public static final class Builder {
    private final long bufferId;
    private final long sizeBytes;
    private final CoherencyDomain domain;
    private String name = "unnamed";
    private String owner = "unknown";
    private @Nullable ImageLayout image;

    private Set<Usage> usage = Set.of();
    private long alignmentBytes = 1;
    private boolean mayBeExported;
    private @Nullable CacheMode cacheMode;

    private Builder(long bufferId, long sizeBytes, CoherencyDomain domain) {
      if (sizeBytes <= 0) {
        throw new IllegalArgumentException("sizeBytes is " + sizeBytes + ", but must be positive");
      }
      this.bufferId = bufferId;
      this.sizeBytes = sizeBytes;
      this.domain = requireNonNull(domain);
    }

    /** Sets the buffer's name. */
    public Builder name(String value) {
      name = requireNonNull(value);
      return this;
    }

    /** Sets who the memory is charged to. */
    public Builder owner(String value) {
      owner = requireNonNull(value);
      return this;
    }

    /** Sets the largest image that the buffer will hold. */
    public Builder image(ImageLayout value) {
      image = requireNonNull(value);
      return this;
    }

    /**
     * Sets how the buffer is used.
     *
     * @since 1.1
     */
    public Builder usage(Set<Usage> value) {
      usage = Set.copyOf(value);
      return this;
    }

    /**
     * Sets what the physical address must be a multiple of.
     *
     * @since 1.1
     */
    public Builder alignmentBytes(long bytes) {
      if (bytes <= 0 || Long.bitCount(bytes) != 1) {
        throw new IllegalArgumentException("the alignment " + bytes + " is not a power of two");
      }
      alignmentBytes = bytes;
      return this;
    }

    /**
     * Sets the cache mode.
     *
     * @since 1.1
     */
    public Builder cacheMode(CacheMode mode) {
      cacheMode = requireNonNull(mode);
      return this;
    }

    /**
     * Sets whether other processes can join.
     *
     * @since 1.1
     */
    public Builder mayBeExported(boolean value) {
      mayBeExported = value;
      return this;
    }

    /** Returns the request. */
    public BlockRequest build() {
      return new BlockRequest(this);
    }
  }
}
