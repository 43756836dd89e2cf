package sysmem.core.tree;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import sysmem.api.constraints.BufferSettings;
import sysmem.api.constraints.Constraints;
import sysmem.api.constraints.ImageField;
import sysmem.api.image.DrmFormat;
import sysmem.api.inspect.CollectionDTO;
import sysmem.api.inspect.HoldDTO;
import sysmem.api.inspect.NodeDTO;
import sysmem.core.memory.allocation.Allocation;
import sysmem.core.memory.allocation.Hold;
import sysmem.core.runtime.client.Client;
import sysmem.core.runtime.client.DebugInfo;
import sysmem.support.text.Printable;

/** Copies a tree into DTOs. Call it under the tree's lock. */
final class TreeSnapshot {
  /** What is kept of a participant from the moment of allocation. */
  record ParticipantRecord(
      long number, Client owner, @Nullable DebugInfo debugInfo, @Nullable Constraints constraints) {
    ParticipantRecord(TreeNode node) {
      this(node.number, node.owner, node.debugInfo, node.constraints);
    }

    NodeDTO describe() {
      var dto = new NodeDTO();
      dto.id = (int) (number & Integer.MAX_VALUE);
      dto.role = NodeDTO.Role.COLLECTION;
      dto.bundle = owner.name();
      dto.debugName = debugInfo == null ? owner.name() : debugInfo.name();
      dto.debugId = debugInfo == null ? owner.id() : debugInfo.id();
      if (constraints != null) {
        dto.minBufferCount = constraints.minBufferCount();
        dto.campingCount = constraints.camping();
      }
      return dto;
    }
  }

  private TreeSnapshot() {}

  /** Describes all but the buffers, and adds the holds of the tree's open nodes to a list. */
  static CollectionDTO describe(TokenTree tree, List<Supplier<HoldDTO>> holds) {
    var dto = new CollectionDTO();
    dto.id = tree.id;
    dto.name = tree.diagnostics.name();
    dto.bundle = tree.initiator.name();
    tree.rounds
        .allocation()
        .ifPresent(
            allocation -> {
              addSettings(dto, allocation);
              tree.elasticity.describe(dto, allocation);
            });
    tree.rounds
        .participantsAtAllocation()
        .forEach(participant -> dto.nodesAtAllocation.add(participant.describe()));
    if (tree.hasEnded()) {
      dto.state = CollectionDTO.State.ENDED;
      return dto;
    }
    var depths = new HashMap<@Nullable TreeNode, Integer>();
    var holders = new HashSet<Client>();
    for (TreeNode node : tree.root.subtree(_ -> true)) {
      NodeDTO described = describe(node);
      described.depth = depths.getOrDefault(node.parent, -1) + 1;
      depths.put(node, described.depth);
      dto.nodes.add(described);
      Client owner = node.owner;
      if (node.isOpen() && holders.add(owner)) {
        tree.rounds
            .allocation()
            .ifPresent(
                allocation ->
                    holds.add(
                        () ->
                            Hold.describe(
                                HoldDTO.Kind.COLLECTION, owner, allocation.sinceMillis())));
      }
    }
    return dto;
  }

  private static NodeDTO describe(TreeNode node) {
    NodeDTO dto = new ParticipantRecord(node).describe();
    dto.role = NodeDTO.Role.valueOf(node.role.name());
    dto.open = node.isOpen();
    dto.awaited = !node.answered;
    dto.attached = node.parent != null && node.round.top.equals(node);
    dto.dispensable = node.dispensable;
    dto.weak = node.weak;
    return dto;
  }

  private static void addSettings(CollectionDTO dto, Allocation allocation) {
    BufferSettings settings = allocation.agreement().settings();
    dto.state = CollectionDTO.State.ALLOCATED;
    dto.heapId = allocation.heapId();
    dto.allocationNanos = allocation.tookNanos();
    dto.heapName = Printable.escape(allocation.heap().name());
    dto.heapType = settings.heap().value();
    dto.sizeBytes = settings.sizeBytes();
    dto.bufferCount = allocation.members().size();
    settings
        .imageConstraints()
        .ifPresent(
            image -> {
              dto.pixelFormat = image.format().pixelFormat().value();
              dto.formatModifier = image.format().modifier().value();
              dto.drmFormat =
                  image
                      .drmFormats()
                      .map(List::getFirst)
                      .or(() -> DrmFormat.of(image.format()))
                      .map(DrmFormat::toString)
                      .orElse(null);
              dto.minCodedWidth = image.get(ImageField.MIN_CODED_WIDTH);
              dto.minCodedHeight = image.get(ImageField.MIN_CODED_HEIGHT);
            });
  }
}
