package sysmem.api.constraints;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What one participant needs of a collection. Immutable.
 *
 * <p>Builders check only that numbers lie between 0 and {@link #UNLIMITED}, and throw {@link
 * IllegalArgumentException} otherwise. Whether the values make sense together is judged when they
 * are set on a collection.
 */
public final class Constraints {
  /** The greatest value of any number in constraints. A maximum of 0 means this too. */
  public static final long UNLIMITED = 0xFFFF_FFFFL;

  private final Set<Usage> usage;
  private final long camping;
  private final long dedicatedSlack;
  private final long sharedSlack;
  private final long minBufferCount;
  private final long maxBufferCount;
  private final @Nullable MemoryConstraints memory;
  private final List<ImageConstraints> images;
  private final boolean elastic;
  private final boolean revocable;
  private final long importance;

  private Constraints(Builder builder) {
    usage = Collections.unmodifiableSet(EnumSet.copyOf(builder.usage));
    camping = builder.camping;
    dedicatedSlack = builder.dedicatedSlack;
    sharedSlack = builder.sharedSlack;
    minBufferCount = builder.minBufferCount;
    maxBufferCount = builder.maxBufferCount;
    memory = builder.memory;
    images = List.copyOf(builder.images);
    elastic = builder.elastic;
    revocable = builder.revocable;
    importance = builder.importance;
  }

  /** Starts constraints for a participant with the given usage, of which there must be some. */
  public static Builder builder(Usage... usage) {
    return new Builder(usage);
  }

  /** Returns how the participant uses the buffers. */
  public Set<Usage> usage() {
    return usage;
  }

  /** Returns how many buffers the participant may hold at once. */
  public long camping() {
    return camping;
  }

  /** Returns how many spare buffers the participant wants for itself. */
  public long dedicatedSlack() {
    return dedicatedSlack;
  }

  /** Returns how many spare buffers the participant wants the collection to have. */
  public long sharedSlack() {
    return sharedSlack;
  }

  /** Returns the fewest buffers that the collection may have. */
  public long minBufferCount() {
    return minBufferCount;
  }

  /** Returns the most buffers that the collection may have. */
  public long maxBufferCount() {
    return maxBufferCount;
  }

  /** Returns the constraints on memory, if any were given. */
  public Optional<MemoryConstraints> memory() {
    return Optional.ofNullable(memory);
  }

  /** Returns one entry for each acceptable format. An empty list accepts any image, or none. */
  public List<ImageConstraints> images() {
    return images;
  }

  /**
   * Tells whether the participant can handle buffers being added and removed.
   *
   * @since 1.2
   */
  public boolean isElastic() {
    return elastic;
  }

  /**
   * Tells whether the participant lets a more important request end the collection.
   *
   * @since 1.2
   */
  public boolean isRevocable() {
    return revocable;
  }

  /**
   * Returns the collection's rank among those of its client. 0 is the most important.
   *
   * @since 1.2
   */
  public long importance() {
    return importance;
  }

  /**
   * Starts a builder with these values.
   *
   * @since 1.1
   */
  public Builder toBuilder() {
    Builder builder =
        builder(usage.toArray(Usage[]::new))
            .camping(camping)
            .dedicatedSlack(dedicatedSlack)
            .sharedSlack(sharedSlack)
            .minBufferCount(minBufferCount)
            .maxBufferCount(maxBufferCount)
            .images(images)
            .elastic(elastic)
            .revocable(revocable)
            .importance(importance);
    builder.memory = memory;
    return builder;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Constraints that && values().equals(that.values());
  }

  @Override
  public int hashCode() {
    return values().hashCode();
  }

  private List<Object> values() {
    return List.of(
        usage,
        camping,
        dedicatedSlack,
        sharedSlack,
        minBufferCount,
        maxBufferCount,
        memory(),
        images,
        elastic,
        revocable,
        importance);
  }

  @Override
  public String toString() {
    return "{usage="
        + usage
        + ", camping="
        + camping
        + ", dedicated_slack="
        + dedicatedSlack
        + ", shared_slack="
        + sharedSlack
        + ", buffer_count="
        + minBufferCount
        + ".."
        + maxBufferCount
        + ", memory="
        + memory
        + ", images="
        + images
        + (elastic ? ", elastic" : "")
        + (revocable ? ", revocable" : "")
        + (importance == 0 ? "" : ", importance=" + importance)
        + "}";
  }

  /** Checks a number's range, and replaces 0 by what it stands for. */
  static long number(String field, long value, long meaningOfZero) {
    if (value < 0 || value > UNLIMITED) {
      throw new IllegalArgumentException(
          field + " is " + value + ", but must be between 0 and " + UNLIMITED);
    }
    return value == 0 ? meaningOfZero : value;
  }

  /** Collects constraints. Whatever is not set restricts nothing. */
  public static final class Builder {
    private final EnumSet<Usage> usage = EnumSet.noneOf(Usage.class);
    private final List<ImageConstraints> images = new ArrayList<>();
    private long camping;
    private long dedicatedSlack;
    private long sharedSlack;
    private long minBufferCount;
    private long maxBufferCount = UNLIMITED;
    private @Nullable MemoryConstraints memory;
    private boolean elastic;
    private boolean revocable;
    private long importance;

    private Builder(Usage... usage) {
      Collections.addAll(this.usage, usage);
    }

    /**
     * Sets how many buffers the participant may hold at once, such as a decoder's reference frames
     * plus one. These add up.
     */
    public Builder camping(long count) {
      camping = number("min_buffer_count_for_camping", count, 0);
      return this;
    }

    /** Sets how many spare buffers the participant wants for itself. These add up. */
    public Builder dedicatedSlack(long count) {
      dedicatedSlack = number("min_buffer_count_for_dedicated_slack", count, 0);
      return this;
    }

    /** Sets how many spare buffers the collection should have. The greatest wins. */
    public Builder sharedSlack(long count) {
      sharedSlack = number("min_buffer_count_for_shared_slack", count, 0);
      return this;
    }

    /** Sets the fewest buffers that the collection may have. */
    public Builder minBufferCount(long count) {
      minBufferCount = number("min_buffer_count", count, 0);
      return this;
    }

    /** Sets the most buffers that the collection may have. */
    public Builder maxBufferCount(long count) {
      maxBufferCount = number("max_buffer_count", count, UNLIMITED);
      return this;
    }

    /**
     * Sets the constraints on memory. Without them a participant with CPU usage supports only the
     * {@code CPU} domain, and any other supports all three.
     */
    public Builder memory(MemoryConstraints constraints) {
      memory = requireNonNull(constraints);
      return this;
    }

    /**
     * Adds an acceptable format. The board's costs choose, and only among Linux's formats does the
     * order play a part.
     */
    public Builder image(ImageConstraints constraints) {
      images.add(requireNonNull(constraints));
      return this;
    }

    /**
     * Replaces the image entries.
     *
     * @since 1.1
     */
    public Builder images(List<ImageConstraints> entries) {
      List<ImageConstraints> copy = List.copyOf(entries);
      images.clear();
      images.addAll(copy);
      return this;
    }

    /**
     * Replaces the usage.
     *
     * @since 1.1
     */
    public Builder usage(Usage... values) {
      usage.clear();
      Collections.addAll(usage, values);
      return this;
    }

    /**
     * Says that the participant can handle buffers being added and removed. A collection is elastic
     * while every participant that has handles says so.
     *
     * @since 1.2
     */
    public Builder elastic(boolean value) {
      elastic = value;
      return this;
    }

    /**
     * Lets a more important request end the collection, which then fails with {@code RECLAIMED}.
     * This counts only while the collection is elastic, and only from a participant with the write
     * right.
     *
     * @since 1.2
     */
    public Builder revocable(boolean value) {
      revocable = value;
      return this;
    }

    /**
     * Ranks the collection among those of the client that began it. The default 0 is the most
     * important, and larger numbers matter less. Only that client's participants count, and of
     * those the largest number.
     *
     * @since 1.2
     */
    public Builder importance(long value) {
      importance = number("importance", value, 0);
      return this;
    }

    /** Returns the constraints as they now stand. */
    public Constraints build() {
      return new Constraints(this);
    }
  }
}
