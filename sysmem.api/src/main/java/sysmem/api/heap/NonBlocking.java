package sysmem.api.heap;

import org.osgi.annotation.versioning.ConsumerType;

/**
 * A promise that every method of a plug-in returns promptly, whatever hardware or other bundles do.
 *
 * <p>The allocator normally calls a {@link Heap}, {@link Block}, layout, cost table or listener on
 * a thread of its own, and gives up on a call that takes too long. One that also implements this is
 * called directly, which saves some tens of microseconds; if it then hangs, so does its caller. A
 * heap's promise covers its blocks.
 *
 * @since 1.1
 */
@ConsumerType
public interface NonBlocking {}
