package sysmem.core.tree;

import java.util.function.Consumer;
import java.util.function.Supplier;
import sysmem.core.choice.Board;
import sysmem.core.handle.Issuer;
import sysmem.core.heaps.HeapRegistry;
import sysmem.core.time.Scheduler;

/**
 * What a token tree needs from the rest of the allocator.
 *
 * @param board the facts for a negotiation that begins now
 * @param heaps where orders are placed
 * @param scheduler for deadlines
 * @param issuer makes handles
 * @param onEnded told when a tree has no open node left
 */
public record Surroundings(
    Supplier<Board> board,
    HeapRegistry heaps,
    Scheduler scheduler,
    Issuer issuer,
    Consumer<TokenTree> onEnded) {}
