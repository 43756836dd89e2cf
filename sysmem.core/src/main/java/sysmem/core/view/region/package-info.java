/** Placing buffers at chosen addresses. */
@NullMarked
package sysmem.core.view.region;

import org.jspecify.annotations.NullMarked;
