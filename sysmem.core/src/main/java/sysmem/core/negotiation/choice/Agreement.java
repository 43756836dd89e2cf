package sysmem.core.negotiation.choice;

import java.util.Optional;
import sysmem.api.Conflict;
import sysmem.api.constraints.BufferSettings;
import sysmem.api.heap.HeapProperties;

/**
 * The result of a negotiation: what to allocate, and from where.
 *
 * @param bufferCount how many buffers
 * @param settings what each is like
 * @param heap the chosen heap, as declared; it may be absent just now
 * @param excess set if the buffers pass the limits of rule M1, which is final: nothing else is then
 *     tried
 */
public record Agreement(
    int bufferCount, BufferSettings settings, HeapProperties heap, Optional<Conflict> excess) {}
