/** Everything that is live, and the reports that are added up from it. */
@NullMarked
package sysmem.core.view.report;

import org.jspecify.annotations.NullMarked;
