/** Deadlines and the threads that act on them. */
@NullMarked
package sysmem.core.runtime.time;

import org.jspecify.annotations.NullMarked;
