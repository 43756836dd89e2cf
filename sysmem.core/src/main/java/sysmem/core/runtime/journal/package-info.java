/** What has happened: the recent past for reports, and events for listeners. */
@NullMarked
package sysmem.core.runtime.journal;

import org.jspecify.annotations.NullMarked;
