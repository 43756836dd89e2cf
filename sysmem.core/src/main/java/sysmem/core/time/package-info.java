/** Deadlines and the threads that act on them. */
@NullMarked
package sysmem.core.time;

import org.jspecify.annotations.NullMarked;
