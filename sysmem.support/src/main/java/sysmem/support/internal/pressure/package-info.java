/** The memory-pressure monitor that all our bundles share. */
@NullMarked
package sysmem.support.internal.pressure;

import org.jspecify.annotations.NullMarked;
