/** The queues of a V4L2 decoder, encoder or camera, as participants. */
@Export
@NullMarked
@Version("1.2.0")
package sysmem.devices.v4l2;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
