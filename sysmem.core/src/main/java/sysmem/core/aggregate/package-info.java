/** Validating participants and combining their constraints. Pure. */
@NullMarked
package sysmem.core.aggregate;

import org.jspecify.annotations.NullMarked;
