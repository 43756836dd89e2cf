/**
 * Decides whether a change of a running board is good, and undoes it if it is not. This is outside
 * the framework, so that no update can take it down.
 */
@NullMarked
package sysmem.tools.launcher.supervisor;

import org.jspecify.annotations.NullMarked;
