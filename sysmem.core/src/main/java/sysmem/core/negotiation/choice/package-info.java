/** The choice of heap and format, and the admission of late participants. Pure. */
@NullMarked
package sysmem.core.negotiation.choice;

import org.jspecify.annotations.NullMarked;
