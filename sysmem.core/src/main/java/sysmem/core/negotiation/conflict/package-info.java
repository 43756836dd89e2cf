/** Refusals as data and as sentences. Pure. */
@NullMarked
package sysmem.core.negotiation.conflict;

import org.jspecify.annotations.NullMarked;
