package sysmem.core.runtime.policy;

import java.time.Duration;
import java.util.List;
import sysmem.core.runtime.client.Client;
import sysmem.support.text.Printable;

/**
 * Who wins when a heap is full.
 *
 * @param priorities the first that matches decides
 * @param timeout how long a request waits for others to give memory back; with zero, nobody is
 *     asked
 */
public record ReclaimPolicy(List<ReclaimPolicy.Priority> priorities, Duration timeout) {
  /** Takes nothing from anybody, and waits for nothing. */
  public static final ReclaimPolicy OFF = new ReclaimPolicy(List.of(), Duration.ZERO);

  /** The priority of each matching bundle or user. */
  public record Priority(String client, int value) {
    /** Reads {@code CLIENT; priority=N}. */
    public static Priority parse(String text) {
      var clause = new Clause(text, "priority");
      String number = clause.required("priority");
      if (!number.matches("[-+]?\\d{1,9}")) {
        throw new IllegalArgumentException(
            "the priority '"
                + Printable.escape(number, 48)
                + "' is not a whole number of up to nine digits, such as 10 or -5");
      }
      return new Priority(ClientPolicy.pattern(clause.head()), Integer.parseInt(number));
    }
  }

  /** Returns a client's priority. */
  public int priorityOf(Client client) {
    return priorities.stream()
        .filter(item -> ClientPolicy.matches(item.client(), client.account()))
        .mapToInt(Priority::value)
        .findFirst()
        .orElse(0);
  }
}
