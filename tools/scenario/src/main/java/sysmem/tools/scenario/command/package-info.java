/** The commands that run inside a board. */
@NullMarked
package sysmem.tools.scenario.command;

import org.jspecify.annotations.NullMarked;
