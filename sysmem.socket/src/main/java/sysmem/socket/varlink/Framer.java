package sysmem.socket.varlink;

import java.io.ByteArrayOutputStream;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import sysmem.notation.BadInputException;

/**
 * Cuts a stream into messages, and gives each its descriptors. Linux joins earlier plain messages
 * to the front of a read that brings descriptors, so those belong to the last message with a byte
 * in it.
 *
 * @param <D> a descriptor, which stays this object's until a frame that has it is taken
 */
public final class Framer<D> {
  /** The most bytes in a message. */
  public static final int MAX_MESSAGE_BYTES = 512 << 10;

  /** The most descriptors with a message. No call needs more than one. */
  public static final int MAX_DESCRIPTORS = 16;

  /**
   * One message.
   *
   * @param <D> a descriptor
   */
  @SuppressWarnings("ArrayRecordComponent") // It is never compared.
  public record Frame<D>(byte[] bytes, List<D> descriptors) {}

  private final Deque<Frame<D>> frames = new ArrayDeque<>();
  private ByteArrayOutputStream partial = new ByteArrayOutputStream();
  private List<D> partialDescriptors = new ArrayList<>();

  /** Takes what one read brought, or throws {@link BadInputException} if a limit is passed. */
  public void feed(byte[] bytes, int count, List<D> descriptors) {
    int lastStart = count - 1;
    while (lastStart > 0 && bytes[lastStart - 1] != 0) {
      lastStart--;
    }
    try {
      append(bytes, 0, lastStart);
    } finally {
      partialDescriptors.addAll(descriptors);
    }
    if (partialDescriptors.size() > MAX_DESCRIPTORS) {
      throw tooManyDescriptors();
    }
    append(bytes, Math.max(0, lastStart), count);
  }

  /** Returns the refusal of more descriptors than a message may have. */
  public static BadInputException tooManyDescriptors() {
    return new BadInputException("a message may have " + MAX_DESCRIPTORS + " descriptors");
  }

  private void append(byte[] bytes, int from, int to) {
    for (int i = from; i < to; i++) {
      if (bytes[i] == 0) {
        frames.add(new Frame<>(partial.toByteArray(), partialDescriptors));
        partial = new ByteArrayOutputStream();
        partialDescriptors = new ArrayList<>();
      } else if (partial.size() < MAX_MESSAGE_BYTES) {
        partial.write(bytes[i]);
      } else {
        throw new BadInputException("a message may have " + MAX_MESSAGE_BYTES + " bytes");
      }
    }
  }

  /** Takes the next whole message. */
  public Optional<Frame<D>> next() {
    return Optional.ofNullable(frames.poll());
  }

  /** Returns the size of the message that is not yet whole. */
  public int partialBytes() {
    return partial.size();
  }

  /** Hands over every descriptor that has not been taken. */
  public void drain(Consumer<D> closer) {
    frames.forEach(frame -> frame.descriptors().forEach(closer));
    frames.clear();
    partialDescriptors.forEach(closer);
    partialDescriptors.clear();
  }
}
