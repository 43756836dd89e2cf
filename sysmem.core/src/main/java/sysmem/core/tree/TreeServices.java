package sysmem.core.tree;

import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import sysmem.api.heap.HeapProperties;
import sysmem.core.memory.handle.HandleIssuer;
import sysmem.core.memory.heaps.HeapRegistry;
import sysmem.core.memory.reclaim.Reclaimer;
import sysmem.core.negotiation.choice.Board;
import sysmem.core.runtime.policy.ClientPolicy;
import sysmem.support.internal.time.Scheduler;

/**
 * What a token tree needs from the rest of the allocator.
 *
 * @param board the facts for a negotiation that begins now
 * @param heaps the heaps, and the board's policy
 * @param scheduler for deadlines
 * @param issuer makes handles
 * @param reclaimers gives the way to each heap
 * @param onChanged told when a tree's holders change for the first time since it was last counted
 * @param onGone told when a tree has neither an open node nor a buffer left
 */
public record TreeServices(
    Supplier<Board> board,
    HeapRegistry heaps,
    Scheduler scheduler,
    HandleIssuer issuer,
    Function<HeapProperties, Reclaimer> reclaimers,
    Consumer<TokenTree> onChanged,
    Consumer<TokenTree> onGone) {
  ClientPolicy clientPolicy() {
    return heaps.policy().clients();
  }
}
