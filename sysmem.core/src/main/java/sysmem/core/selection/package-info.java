/** The choice of group children. Pure. */
@NullMarked
package sysmem.core.selection;

import org.jspecify.annotations.NullMarked;
