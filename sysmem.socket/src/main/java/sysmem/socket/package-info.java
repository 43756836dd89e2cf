/** The component that serves the allocator to other processes. */
@NullMarked
package sysmem.socket;

import org.jspecify.annotations.NullMarked;
