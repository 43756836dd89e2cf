/** How constraints and results are spelt, in scenario files and on the socket. */
@NullMarked
package sysmem.notation;

import org.jspecify.annotations.NullMarked;
