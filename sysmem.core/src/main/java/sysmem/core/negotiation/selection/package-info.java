/** The choice of group children. Pure. */
@NullMarked
package sysmem.core.negotiation.selection;

import org.jspecify.annotations.NullMarked;
