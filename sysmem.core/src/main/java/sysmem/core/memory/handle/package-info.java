/** Handles, mappings and pins: what clients hold buffers by. */
@NullMarked
package sysmem.core.memory.handle;

import org.jspecify.annotations.NullMarked;
