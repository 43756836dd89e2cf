/** What it takes to speak to a driver. */
@NullMarked
package sysmem.devices.driver;

import org.jspecify.annotations.NullMarked;
