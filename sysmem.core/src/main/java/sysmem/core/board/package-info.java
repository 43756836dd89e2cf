/** A board's configuration of the core. */
@NullMarked
package sysmem.core.board;

import org.jspecify.annotations.NullMarked;
