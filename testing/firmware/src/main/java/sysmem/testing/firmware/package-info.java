/** A simulated Amlogic chip: see {@link sysmem.testing.firmware.SimulatedSoc}. */
@Export
@NullMarked
@Version("1.0.0")
package sysmem.testing.firmware;

import org.jspecify.annotations.NullMarked;
import org.osgi.annotation.bundle.Export;
import org.osgi.annotation.versioning.Version;
