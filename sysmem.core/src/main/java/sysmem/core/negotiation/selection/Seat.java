package sysmem.core.negotiation.selection;

import org.jspecify.annotations.Nullable;
import sysmem.api.constraints.Constraints;
import sysmem.core.negotiation.aggregate.Participant;

/**
 * One node of a token tree, in a list of them in depth-first pre-order.
 *
 * @param name what refusals call it
 * @param parent its parent's index in the list; -1 for the first
 * @param isGroup whether exactly one of its children takes part; it then has at least one
 * @param constraints null for a group, a closed token or a participant without constraints
 * @param reach where its handles must get to
 */
public record Seat(
    String name,
    int parent,
    boolean isGroup,
    @Nullable Constraints constraints,
    Participant.Reach reach) {}
