/** Gogo commands that show who holds the memory. */
@NullMarked
package sysmem.tools.shell;

import org.jspecify.annotations.NullMarked;
