/** Refusals as data and as sentences. Pure. */
@NullMarked
package sysmem.core.conflict;

import org.jspecify.annotations.NullMarked;
