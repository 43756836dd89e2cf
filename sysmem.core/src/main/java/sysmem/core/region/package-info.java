/** Placing buffers at chosen addresses. */
@NullMarked
package sysmem.core.region;

import org.jspecify.annotations.NullMarked;
