/** Native calls that only our own launcher needs. */
@NullMarked
package sysmem.support.internal.linux;

import org.jspecify.annotations.NullMarked;
