/** Board files, and booting them. */
@NullMarked
package sysmem.tools.launcher.board;

import org.jspecify.annotations.NullMarked;
