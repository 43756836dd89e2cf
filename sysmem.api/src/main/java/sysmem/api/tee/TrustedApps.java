package sysmem.api.tee;

import java.util.UUID;
import org.osgi.annotation.versioning.ProviderType;
import sysmem.api.SysmemException;

/**
 * A bundle-scoped service for the apps in the board's TEE. Only bundles in the board's {@code
 * secure.bundles} may use it.
 */
@ProviderType
public interface TrustedApps {
  /**
   * Opens a session with an app, without a login. This waits for as long as the TEE does.
   *
   * @throws SysmemException {@code UNAVAILABLE} if the board has no real TEE, or that refuses the
   *     session; {@code NO_MEMORY} if the bundle has 32 open; {@code ACCESS_DENIED}
   */
  TrustedSession open(UUID app);
}
