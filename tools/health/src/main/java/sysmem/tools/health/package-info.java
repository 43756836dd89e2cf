/** A Felix health check of the heaps. */
@NullMarked
package sysmem.tools.health;

import org.jspecify.annotations.NullMarked;
