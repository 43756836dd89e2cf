package sysmem.core.negotiation.aggregate;

import java.util.List;
import java.util.Locale;
import java.util.function.LongBinaryOperator;
import sysmem.api.constraints.Constraints;
import sysmem.core.negotiation.conflict.Stated;

/** The numbers in constraints that belong to no image format. */
public enum Quantity {
  MIN_BUFFER_COUNT_FOR_CAMPING,
  MIN_BUFFER_COUNT_FOR_DEDICATED_SLACK,
  MIN_BUFFER_COUNT_FOR_SHARED_SLACK,
  MIN_BUFFER_COUNT,
  MAX_BUFFER_COUNT,
  MIN_SIZE_BYTES,
  MAX_SIZE_BYTES;

  /** Returns one participant's value. */
  public long of(Participant participant) {
    Constraints constraints = participant.constraints();
    return switch (this) {
      case MIN_BUFFER_COUNT_FOR_CAMPING -> constraints.camping();
      case MIN_BUFFER_COUNT_FOR_DEDICATED_SLACK -> constraints.dedicatedSlack();
      case MIN_BUFFER_COUNT_FOR_SHARED_SLACK -> constraints.sharedSlack();
      case MIN_BUFFER_COUNT -> constraints.minBufferCount();
      case MAX_BUFFER_COUNT -> constraints.maxBufferCount();
      case MIN_SIZE_BYTES -> participant.memory().minSizeBytes();
      case MAX_SIZE_BYTES -> participant.memory().maxSizeBytes();
    };
  }

  /** Returns the sum of the values. */
  public long sum(List<Participant> participants) {
    return fold(participants, 0, Long::sum);
  }

  /** Returns the greatest value, or 0. */
  public long greatest(List<Participant> participants) {
    return fold(participants, 0, Math::max);
  }

  /** Returns the least value, or the greatest possible. */
  public long least(List<Participant> participants) {
    return fold(participants, Constraints.UNLIMITED, Math::min);
  }

  /** Returns one participant's value, for a refusal. */
  public Stated statedBy(Participant participant) {
    return new Stated(participant.name(), name().toLowerCase(Locale.ROOT), of(participant));
  }

  /** Returns everyone's value, for a refusal. */
  public List<Stated> statedBy(List<Participant> participants) {
    return participants.stream().map(this::statedBy).toList();
  }

  private long fold(List<Participant> participants, long start, LongBinaryOperator combine) {
    long result = start;
    for (Participant participant : participants) {
      result = combine.applyAsLong(result, of(participant));
    }
    return result;
  }
}
