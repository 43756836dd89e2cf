/** Whether scenarios that run at the same time fit a board. */
@NullMarked
package sysmem.tools.scenario.plan;

import org.jspecify.annotations.NullMarked;
