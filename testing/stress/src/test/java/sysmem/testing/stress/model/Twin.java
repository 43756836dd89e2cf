package sysmem.testing.stress.model;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferCollectionTokenGroup;
import sysmem.api.BufferHandle;
import sysmem.api.Buffers;
import sysmem.api.Node;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.CoherencyDomain;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.MemoryConstraints;
import sysmem.api.constraints.Usage;
import sysmem.api.heap.HeapProperties;
import sysmem.core.runtime.client.Client;

/** A real node beside its model. Each operation is done to both. */
final class Twin {
  final Tree tree;
  final Seat seat;
  private Node real;
  private CompletableFuture<SysmemException> failed;
  private CompletableFuture<Buffers> allocated;
  private CompletableFuture<Void> released;
  private boolean gotBuffers;

  Twin(Tree tree, Seat seat, Node real) {
    this.tree = tree;
    this.seat = seat;
    this.real = real;
    real.setName(0, tree.name);
    failed = real.whenFailed().toCompletableFuture();
  }

  /** Duplicates a token, adds a child to a group, or attaches a token to a view. */
  Twin addToken(boolean writable) {
    Set<Right> mask = writable ? Right.ALL : Right.READ_ONLY;
    Node child =
        switch (seat.role) {
          case TOKEN -> token().duplicate(mask);
          case GROUP -> ((BufferCollectionTokenGroup) real).createChild(mask);
          case VIEW -> ((BufferCollection) real).attachToken(mask);
        };
    return new Twin(
        tree, new Seat(seat, Seat.Role.TOKEN, seat.role == Seat.Role.VIEW, writable), child);
  }

  Twin addGroup() {
    return new Twin(tree, new Seat(seat, Seat.Role.GROUP, false, true), token().createGroup());
  }

  void setDispensable() {
    token().setDispensable();
    seat.dispensable = true;
  }

  void bind(Client client, Allocator allocator) {
    assertEquals(seat.isOpen(), allocator.isValid(token()));
    BufferCollection view = allocator.bind(token());
    real = view;
    failed = view.whenFailed().toCompletableFuture();
    allocated = view.whenAllocated().toCompletableFuture();
    released = view.whenReleased(0).toCompletableFuture();
    seat.role = Seat.Role.VIEW;
    seat.owner = client;
  }

  /** Completes a group, or sets a view's constraints; a null wish is none. */
  void answer(Seat.Wish wish, int step) {
    seat.answeredAt = step;
    if (real instanceof BufferCollectionTokenGroup group) {
      group.allChildrenPresent();
      if (seat.children.isEmpty() && seat.isOpen()) {
        seat.fail(Status.INVALID_ARGS);
      }
    } else if (wish == null) {
      ((BufferCollection) real).setNoConstraints();
    } else {
      seat.wish = wish;
      ((BufferCollection) real).setConstraints(constraints(wish));
    }
  }

  void close(int step) {
    real.close();
    if (seat.answeredAt == 0 && seat.isOpen()) {
      if (seat.role == Seat.Role.GROUP) {
        seat.fail(Status.PEER_CLOSED);
      } else {
        seat.answeredAt = step;
      }
    }
    seat.left = true;
  }

  void abort() {
    real.abort(new IllegalStateException("injected"));
    if (seat.isOpen()) {
      seat.fail(Status.PEER_CLOSED);
    }
    seat.left = true;
  }

  /** Returns the buffers once, when the model says that they have come. */
  Optional<Buffers> takeDelivery() {
    if (allocated == null
        || gotBuffers
        || !seat.allocated
        || allocated.isCompletedExceptionally()) {
      return Optional.empty();
    }
    gotBuffers = true;
    Buffers buffers = allocated.resultNow();
    assertEquals(tree.count(), buffers.count());
    assertEquals(
        seat.wish == null ? List.of() : tree.bufferIds,
        buffers.handles().stream().map(BufferHandle::id).toList());
    buffers
        .handles()
        .forEach(handle -> assertEquals(seat.writable, handle.rights().contains(Right.WRITE)));
    return Optional.of(buffers);
  }

  /** Checks that each waiter has completed just if it should have. */
  void check(Set<Long> liveBufferIds) {
    assertEquals(
        seat.failedWhileOpen ? seat.failure : null,
        failed.isDone() ? failed.resultNow().status() : null,
        "whenFailed");
    if (allocated != null) {
      assertEquals(seat.allocated || !seat.isOpen(), allocated.isDone(), "whenAllocated");
      assertTrue(gotBuffers || !seat.isOpen() || !seat.allocated, "an open view has its buffers");
      assertEquals(
          seat.allocated
              ? Collections.disjoint(tree.bufferIds, liveBufferIds)
              : seat.failure != null || tree.hasEnded(),
          released.isDone(),
          "whenReleased");
    }
  }

  private BufferCollectionToken token() {
    return (BufferCollectionToken) real;
  }

  private Constraints constraints(Seat.Wish wish) {
    HeapProperties heap = tree.source.properties;
    return Constraints.builder(Usage.VIDEO_HW_DECODER)
        .minBufferCount(Tree.MIN_COUNT)
        .camping(wish.camping())
        .maxBufferCount(wish.maxCount())
        .memory(
            MemoryConstraints.builder()
                .minSizeBytes(tree.sizeBytes)
                .permittedHeaps(heap.type())
                .secureRequired(heap.isSecure())
                .domains(heap.isSecure() ? CoherencyDomain.INACCESSIBLE : CoherencyDomain.CPU)
                .build())
        .build();
  }
}
