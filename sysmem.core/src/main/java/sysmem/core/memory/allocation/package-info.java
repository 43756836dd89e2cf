/** Taking a collection's buffers from a heap, and giving them back. */
@NullMarked
package sysmem.core.memory.allocation;

import org.jspecify.annotations.NullMarked;
