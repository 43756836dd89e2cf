/** Scenario files. */
@NullMarked
package sysmem.tools.scenario.file;

import org.jspecify.annotations.NullMarked;
