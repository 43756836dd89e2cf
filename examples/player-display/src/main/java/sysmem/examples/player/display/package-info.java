/** The example player's display, as its decoder sees it. */
@Export
@NullMarked
@Version("1.0.0")
package sysmem.examples.player.display;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
