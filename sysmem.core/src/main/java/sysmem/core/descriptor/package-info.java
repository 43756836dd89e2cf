/** Sharing buffers with other processes. */
@NullMarked
package sysmem.core.descriptor;

import org.jspecify.annotations.NullMarked;
