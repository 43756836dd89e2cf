/** The boundary for code that we did not write, which may block for ever or throw anything. */
@NullMarked
package sysmem.core.runtime.foreign;

import org.jspecify.annotations.NullMarked;
