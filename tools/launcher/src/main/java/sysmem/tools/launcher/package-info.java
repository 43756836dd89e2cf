/** The command line. */
@NullMarked
package sysmem.tools.launcher;

import org.jspecify.annotations.NullMarked;
