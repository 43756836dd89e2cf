/** What a board needs as a service on a box. */
@NullMarked
package sysmem.tools.service;

import org.jspecify.annotations.NullMarked;
