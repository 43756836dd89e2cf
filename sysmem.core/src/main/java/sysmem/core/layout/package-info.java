/** The protocol's own image layouts. Pure. */
@NullMarked
package sysmem.core.layout;

import org.jspecify.annotations.NullMarked;
