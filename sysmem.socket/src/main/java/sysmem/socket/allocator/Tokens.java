package sysmem.socket.allocator;

import jakarta.json.JsonArrayBuilder;
import jakarta.json.JsonObjectBuilder;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import sysmem.api.Allocator;
import sysmem.api.BufferCollection;
import sysmem.api.BufferCollectionToken;
import sysmem.api.BufferCollectionTokenGroup;
import sysmem.api.OpenDescriptor;
import sysmem.api.Right;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.api.constraints.Limits;
import sysmem.socket.varlink.Call;
import sysmem.socket.varlink.Messages;
import sysmem.socket.varlink.VarlinkError;

/** The methods that make and use tokens, for one peer. */
final class Tokens {
  private final PeerContext context;
  private final Allocator allocator;

  Tokens(PeerContext context) {
    this.context = context;
    allocator = context.peer.allocator();
  }

  private static Set<Right> rights(String text) {
    return switch (text) {
      case "read_write" -> Right.ALL;
      case "read_only" -> Right.READ_ONLY;
      default -> throw VarlinkError.invalid("rights");
    };
  }

  private static Set<Right> rights(Call call) {
    return call.optionalText("rights").map(Tokens::rights).orElse(Right.ALL);
  }

  Optional<BufferCollectionToken> find(Call call) {
    return context.peer.tokenOf(call.descriptor("token_fd"));
  }

  BufferCollectionToken of(Call call) {
    return find(call).orElseThrow(() -> AllocatorInterface.error("NotAToken", Messages.object()));
  }

  /**
   * Returns the call's token as the caller's own, so that what is made from it is charged to the
   * caller.
   */
  BufferCollectionToken adopted(Call call) {
    BufferCollectionToken token = of(call);
    allocator.adopt(token);
    return token;
  }

  JsonObjectBuilder allocateShared(Call call, ReplyDescriptors reply) {
    Optional<String> name = call.optionalText("name");
    return issue(
        () -> {
          BufferCollectionToken token = allocator.allocateSharedCollection();
          name.ifPresent(text -> token.setName(0, text));
          return token;
        },
        reply);
  }

  JsonObjectBuilder duplicate(Call call, ReplyDescriptors reply) {
    Set<Right> rights = rights(call);
    boolean dispensable = call.flag("dispensable");
    boolean weak = call.flag("weak");
    return issue(
        () -> {
          BufferCollectionToken child = adopted(call).duplicate(rights);
          if (dispensable) {
            child.setDispensable();
          }
          if (weak) {
            child.setWeak();
          }
          return child;
        },
        reply);
  }

  JsonObjectBuilder createGroup(Call call, ReplyDescriptors reply) {
    List<Set<Right>> masks = call.texts("rights").stream().map(Tokens::rights).toList();
    if (masks.size() > Limits.MAX_SELECTIONS) {
      throw new SysmemException(
          Status.INVALID_ARGS,
          "a group may have " + Limits.MAX_SELECTIONS + " children, as no more would be tried");
    }
    JsonArrayBuilder indexes = Messages.JSON.createArrayBuilder();
    try (BufferCollectionTokenGroup group =
        context.budget.takeForNode(UserBudget.NODE_BYTES, () -> adopted(call).createGroup())) {
      masks.forEach(mask -> indexes.add(addToken(() -> group.createChild(mask), reply)));
      group.allChildrenPresent();
    }
    return Messages.object().add("token_fds", indexes);
  }

  JsonObjectBuilder attach(BufferCollection host, Call call, ReplyDescriptors reply) {
    Set<Right> rights = rights(call);
    boolean weak = call.flag("weak");
    return issue(
        () -> {
          BufferCollectionToken token = host.attachToken(rights);
          if (weak) {
            token.setWeak();
          }
          return token;
        },
        reply);
  }

  private JsonObjectBuilder issue(Supplier<BufferCollectionToken> make, ReplyDescriptors reply) {
    return Messages.object().add("token_fd", addToken(make, reply));
  }

  private int addToken(Supplier<BufferCollectionToken> make, ReplyDescriptors reply) {
    BufferCollectionToken token = context.budget.takeForNode(UserBudget.NODE_BYTES, make);
    try {
      OpenDescriptor descriptor = context.peer.descriptors().exportToken(token);
      // If it cannot be sent it leaves cleanly, before its descriptor goes.
      return reply.add(descriptor.number(), descriptor::close, token::close);
    } catch (RuntimeException e) {
      token.close();
      throw e;
    }
  }
}
