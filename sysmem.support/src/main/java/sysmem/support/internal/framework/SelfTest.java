package sysmem.support.internal.framework;

import java.util.Map;
import org.osgi.framework.BundleContext;
import org.osgi.framework.FrameworkUtil;
import org.osgi.framework.ServiceRegistration;

/**
 * A service by which a part of the board shows that it works, such as by allocating a page. It is a
 * {@link Runnable} that throws if the part does not. The supervisor runs it before and after a
 * change.
 */
public final class SelfTest {
  /** The service property that names the part, such as "the socket". */
  public static final String SUBJECT = "sysmem.selftest";

  private SelfTest() {}

  /** Registers a test. It is not registered as a {@code Runnable}, which others might run. */
  public static ServiceRegistration<?> register(
      BundleContext context, String subject, Runnable test) {
    return context.registerService(
        Object.class, test, FrameworkUtil.asDictionary(Map.of(SUBJECT, subject)));
  }
}
