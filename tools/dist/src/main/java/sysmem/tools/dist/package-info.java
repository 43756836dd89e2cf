/** Makes the files of the archive that follow from the boards. */
@NullMarked
package sysmem.tools.dist;

import org.jspecify.annotations.NullMarked;
