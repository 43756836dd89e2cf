/** Flight Recorder events for allocations, refusals and swaps. */
@NullMarked
package sysmem.tools.jfr;

import org.jspecify.annotations.NullMarked;
