/** Keeps one source of log lines from hiding the others. */
@NullMarked
package sysmem.support.internal.log;

import org.jspecify.annotations.NullMarked;
