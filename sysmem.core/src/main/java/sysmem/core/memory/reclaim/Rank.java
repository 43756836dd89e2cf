package sysmem.core.memory.reclaim;

import java.util.Comparator;

/**
 * How much a collection or a request matters.
 *
 * @param priority from the board; higher wins
 * @param account the client that is charged
 * @param importance that client's own ranking; lower wins
 */
public record Rank(int priority, String account, long importance) {
  static final Comparator<Rank> LEAST_FIRST =
      Comparator.comparingInt(Rank::priority)
          .thenComparing(Rank::account)
          .thenComparingLong(rank -> -rank.importance);

  /** Tells whether this is strictly more important. Importance counts only within one client. */
  boolean isAbove(Rank other) {
    return priority != other.priority
        ? priority > other.priority
        : account.equals(other.account) && importance < other.importance;
  }
}
