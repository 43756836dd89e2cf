package sysmem.socket.server;

import static java.util.Objects.requireNonNull;

import java.util.HashMap;
import java.util.Map;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.socket.allocator.UserBudget;

/** Counts each user's visits, and keeps each user's budget while anything is charged to it. */
final class Admissions {
  private static final class User {
    final UserBudget budget;
    int visitCount;

    User(long uid) {
      budget = new UserBudget(uid);
    }
  }

  private final Map<Long, User> byUid = new HashMap<>();
  private final int maxInAll;
  private final int maxForEach;
  private int visitCount;

  Admissions(int maxInAll, int maxForEach) {
    this.maxInAll = maxInAll;
    this.maxForEach = maxForEach;
  }

  /** Counts a visit, or throws {@code NO_MEMORY}. */
  synchronized UserBudget enter(long uid) {
    byUid.values().removeIf(user -> user.visitCount == 0 && user.budget.isUnused());
    User user = byUid.computeIfAbsent(uid, User::new);
    if (user.visitCount >= maxForEach) {
      throw new SysmemException(
          Status.NO_MEMORY,
          "uid:"
              + uid
              + " has "
              + user.visitCount
              + " connections, which is all that max.user.connections allows");
    }
    if (visitCount >= maxInAll) {
      throw new SysmemException(
          Status.NO_MEMORY,
          "there are " + visitCount + " connections, which is all that max.connections allows");
    }
    user.visitCount++;
    visitCount++;
    return user.budget;
  }

  synchronized void leave(long uid) {
    requireNonNull(byUid.get(uid)).visitCount--;
    visitCount--;
  }
}
