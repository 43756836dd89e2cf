/** Playing a scenario against an allocator. */
@NullMarked
package sysmem.tools.scenario.play;

import org.jspecify.annotations.NullMarked;
