/** Results as text and as JSON. */
@NullMarked
package sysmem.tools.scenario.report;

import org.jspecify.annotations.NullMarked;
