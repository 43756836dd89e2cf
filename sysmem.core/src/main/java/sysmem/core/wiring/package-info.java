/** The allocator put together, as a plain object that knows nothing of OSGi. */
@NullMarked
package sysmem.core.wiring;

import org.jspecify.annotations.NullMarked;
