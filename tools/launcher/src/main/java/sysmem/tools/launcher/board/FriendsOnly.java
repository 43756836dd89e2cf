package sysmem.tools.launcher.board;

import java.util.Arrays;
import java.util.Collection;
import org.osgi.framework.hooks.resolver.ResolverHook;
import org.osgi.framework.hooks.resolver.ResolverHookFactory;
import org.osgi.framework.wiring.BundleCapability;
import org.osgi.framework.wiring.BundleRequirement;
import org.osgi.framework.wiring.BundleRevision;

/** Enforces {@code x-friends} for our internal packages, which Felix would ignore. */
final class FriendsOnly implements ResolverHookFactory, ResolverHook {
  @Override
  public ResolverHook begin(Collection<BundleRevision> triggers) {
    return this;
  }

  @Override
  public void filterMatches(
      BundleRequirement requirement, Collection<BundleCapability> candidates) {
    candidates.removeIf(
        export ->
            "sysmem".equals(export.getAttributes().get("internal"))
                && !Arrays.asList(export.getDirectives().getOrDefault("x-friends", "").split(","))
                    .contains(requirement.getRevision().getSymbolicName()));
  }

  @Override
  public void filterResolvable(Collection<BundleRevision> candidates) {}

  @Override
  public void filterSingletonCollisions(
      BundleCapability singleton, Collection<BundleCapability> collisions) {}

  @Override
  public void end() {}
}
