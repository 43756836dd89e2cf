/** A board's configuration of the core. */
@NullMarked
package sysmem.core.runtime.policy;

import org.jspecify.annotations.NullMarked;
