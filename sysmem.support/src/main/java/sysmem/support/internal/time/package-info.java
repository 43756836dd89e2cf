/** The timer and the worker threads that all our bundles share. */
@NullMarked
package sysmem.support.internal.time;

import org.jspecify.annotations.NullMarked;
