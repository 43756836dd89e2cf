/**
 * What our bundles and the launcher tell each other through the OSGi service registry. Only types
 * of the JDK are used for that, as each side may have its own copy of ours.
 */
@NullMarked
package sysmem.support.internal.framework;

import org.jspecify.annotations.NullMarked;
