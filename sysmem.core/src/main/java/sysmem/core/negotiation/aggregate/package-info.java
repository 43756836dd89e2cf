/** Validating participants and combining their constraints. Pure. */
@NullMarked
package sysmem.core.negotiation.aggregate;

import org.jspecify.annotations.NullMarked;
