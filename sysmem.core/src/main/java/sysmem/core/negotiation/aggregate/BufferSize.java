package sysmem.core.negotiation.aggregate;

import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import sysmem.api.Conflict;
import sysmem.core.negotiation.conflict.Clash;
import sysmem.core.negotiation.conflict.Need;
import sysmem.core.negotiation.conflict.Stated;

/** How large each buffer must and may be: rules A3 and A9. */
public final class BufferSize {
  private final List<Participant> participants;
  private final long minBytes;
  private final long maxBytes;

  /** Combines the limits of at least one participant. */
  public BufferSize(List<Participant> participants) {
    this.participants = participants;
    minBytes = Quantity.MIN_SIZE_BYTES.greatest(participants);
    maxBytes = Quantity.MAX_SIZE_BYTES.least(participants);
  }

  /** Returns the size of a buffer that holds an image of the given size, which is 0 for none. */
  public long bytesFor(long imageBytes) {
    return Math.max(minBytes, imageBytes);
  }

  /**
   * Returns why no buffer can hold such an image; {@code image} says who needs it, and is asked
   * only then.
   */
  public Optional<Conflict> conflict(long imageBytes, Supplier<Need> image) {
    long bytes = bytesFor(imageBytes);
    if (bytes == 0) {
      Stated size = Quantity.MIN_SIZE_BYTES.statedBy(participants.getFirst());
      return Optional.of(
          Clash.of(
                  "A9",
                  "the buffers would be empty: nobody gives min_size_bytes, and no image has both a"
                      + " width and a height",
                  List.of(size.term()))
              .mendedBy(
                  "give either, for example min_size_bytes 1 in " + size.who(),
                  List.of(size.changedTo(1))));
    }
    return bytes > maxBytes
        ? Optional.of(
            need(imageBytes, image).exceeds("A9", Quantity.MAX_SIZE_BYTES.statedBy(participants)))
        : Optional.empty();
  }

  /** Returns why no buffer suits participants that have no image. */
  public Optional<Conflict> conflict() {
    return conflict(0, this::minimum);
  }

  private Need need(long imageBytes, Supplier<Need> image) {
    return imageBytes > minBytes ? image.get() : minimum();
  }

  /** Returns who asks for the most bytes outright. */
  public Need minimum() {
    return Need.greatest(Quantity.MIN_SIZE_BYTES.statedBy(participants));
  }
}
