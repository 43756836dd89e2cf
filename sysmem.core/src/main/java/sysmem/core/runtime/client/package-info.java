/** A client: what it owns, and what it has been charged. */
@NullMarked
package sysmem.core.runtime.client;

import org.jspecify.annotations.NullMarked;
