/**
 * Frame streams: one producer passes video frames to consumers, which may be bundles, C programs or
 * GStreamer pipelines.
 */
@Export
@NullMarked
@Version("1.2.0")
package sysmem.streams;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
