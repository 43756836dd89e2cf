/** The protocol's own image layouts. Pure. */
@NullMarked
package sysmem.core.negotiation.layout;

import org.jspecify.annotations.NullMarked;
