package sysmem.core.memory.allocation;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.function.BooleanSupplier;
import sysmem.api.heap.BackingFile;
import sysmem.core.runtime.client.Client;
import sysmem.support.linux.Descriptor;
import sysmem.support.linux.SharedFiles;

/**
 * Who has been given descriptors of one buffer. A memfd's exports are marked, so the kernel can
 * tell whose are still held. A dma-buf has one open file for everyone, and so one answer for all.
 */
final class Grants {
  private static final int MAX_GRANTS = 64;
  private static final int PRUNE_AT_COUNT = 16;

  record Grant(Client client, boolean weak, long mark, long sinceMillis) {}

  final BackingFile file;
  private final Deque<Grant> grants = new ArrayDeque<>();
  private final BooleanSupplier isHeldElsewhere;
  private long nextMark;

  Grants(BackingFile file, BooleanSupplier isHeldElsewhere) {
    this.file = file;
    this.isHeldElsewhere = isHeldElsewhere;
  }

  synchronized Descriptor export(Client client, boolean weak, boolean writable) {
    Descriptor exported = SharedFiles.export(file, writable);
    Grant grant =
        grants.stream()
            .filter(known -> known.client().equals(client) && known.weak() == weak)
            .findFirst()
            .orElseGet(() -> add(new Grant(client, weak, nextMark++, System.currentTimeMillis())));
    if (hasMarks()) {
      SharedFiles.mark(exported, grant.mark());
    }
    return exported;
  }

  private Grant add(Grant grant) {
    if (hasMarks() && grants.size() >= PRUNE_AT_COUNT) {
      grants.removeIf(known -> !SharedFiles.isMarked(file, known.mark()));
    }
    if (grants.size() == MAX_GRANTS) {
      grants.removeFirst();
    }
    grants.add(grant);
    return grant;
  }

  /** Returns the grants that are known to be held. */
  synchronized List<Grant> marked() {
    return hasMarks()
        ? grants.stream().filter(grant -> SharedFiles.isMarked(file, grant.mark())).toList()
        : List.of();
  }

  /** Returns all who were given the buffer, for when it is held and no mark says by whom. */
  synchronized List<Grant> suspects() {
    return List.copyOf(grants);
  }

  /**
   * Tells whether a strong export is held. Where a dma-buf has both kinds, nobody can tell, and
   * waiting would never end.
   */
  boolean isHeldStrongly() {
    return hasMarks()
        ? marked().stream().anyMatch(grant -> !grant.weak())
        : suspects().stream().noneMatch(Grant::weak) && isHeldElsewhere.getAsBoolean();
  }

  private boolean hasMarks() {
    return file.kind() == BackingFile.Kind.MEMFD;
  }
}
