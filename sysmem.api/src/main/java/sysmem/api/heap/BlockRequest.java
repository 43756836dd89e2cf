package sysmem.api.heap;

import static java.util.Objects.requireNonNull;

import java.util.Optional;
import org.jspecify.annotations.Nullable;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.image.ImageLayout;

/** What the allocator asks of a heap for one buffer. Immutable. */
public final class BlockRequest {
  private final long bufferId;
  private final long sizeBytes;
  private final CoherencyDomain domain;
  private final String name;
  private final String owner;
  private final @Nullable ImageLayout image;

  private BlockRequest(Builder builder) {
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

  /** Collects a request. */
  public static final class Builder {
    private final long bufferId;
    private final long sizeBytes;
    private final CoherencyDomain domain;
    private String name = "unnamed";
    private String owner = "unknown";
    private @Nullable ImageLayout image;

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

    /** Returns the request. */
    public BlockRequest build() {
      return new BlockRequest(this);
    }
  }
}
