/** Pixel formats, modifiers, colour spaces and the layout of an image in a buffer. */
@Export
@NullMarked
@Version("1.2.0")
package sysmem.api.image;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
