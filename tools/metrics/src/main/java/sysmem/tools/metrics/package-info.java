/** Metrics for Prometheus. */
@NullMarked
package sysmem.tools.metrics;

import org.jspecify.annotations.NullMarked;
