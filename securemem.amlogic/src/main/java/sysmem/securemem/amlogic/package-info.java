/** The client of Amlogic's secmem trusted app. */
@NullMarked
package sysmem.securemem.amlogic;

import org.jspecify.annotations.NullMarked;
