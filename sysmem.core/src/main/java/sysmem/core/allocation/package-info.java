/** Taking a collection's buffers from a heap, and giving them back. */
@NullMarked
package sysmem.core.allocation;

import org.jspecify.annotations.NullMarked;
