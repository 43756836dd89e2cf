/** Sharing buffers with other processes. */
@NullMarked
package sysmem.core.view.descriptor;

import org.jspecify.annotations.NullMarked;
