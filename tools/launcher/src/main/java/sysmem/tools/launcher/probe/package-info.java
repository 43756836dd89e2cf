/** Describes a box's devices as a scenario. */
@NullMarked
package sysmem.tools.launcher.probe;

import org.jspecify.annotations.NullMarked;
