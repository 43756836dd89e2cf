/** What the launcher does for a board that runs for months. */
@NullMarked
package sysmem.tools.launcher.service;

import org.jspecify.annotations.NullMarked;
