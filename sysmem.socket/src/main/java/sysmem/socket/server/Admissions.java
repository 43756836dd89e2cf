package sysmem.socket.server;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.Map;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.socket.allocator.UserBudget;

/** Counts each user's connections, and keeps each user's budget while anything is charged to it. */
final class Admissions {
  private static final class User {
    final UserBudget budget;
    int connectionCount;

    User(long uid) {
      budget = new UserBudget(uid);
    }
  }

  private final Map<Long, User> byUid = new HashMap<>();
  private int maxInAll;
  private int maxForEach;
  private int connectionCount;

  /** Those who are connected stay, even beyond the new limits. */
  synchronized void setLimits(int maxInAll, int maxForEach) {
    this.maxInAll = maxInAll;
    this.maxForEach = maxForEach;
  }

  /** Counts a connection, or throws {@code NO_MEMORY}. */
  synchronized UserBudget enter(long uid) {
    byUid.values().removeIf(user -> user.connectionCount == 0 && user.budget.isUnused());
    User user = byUid.computeIfAbsent(uid, User::new);
    if (user.connectionCount >= maxForEach) {
      throw new SysmemException(
          Status.NO_MEMORY,
          "uid:"
              + uid
              + " has "
              + user.connectionCount
              + " connections, which is all that max.user.connections allows");
    }
    if (connectionCount >= maxInAll) {
      throw new SysmemException(
          Status.NO_MEMORY,
          "there are "
              + connectionCount
              + " connections, which is all that max.connections allows");
    }
    user.connectionCount++;
    connectionCount++;
    return user.budget;
  }

  synchronized void leave(long uid) {
    requireNonNull(byUid.get(uid)).connectionCount--;
    connectionCount--;
  }
}
