/** SoC vendors' tilings, as Linux names them. */
@NullMarked
package sysmem.format.linux;

import org.jspecify.annotations.NullMarked;
