/** What each bundle may have, and what it has been charged. */
@NullMarked
package sysmem.core.quota;

import org.jspecify.annotations.NullMarked;
