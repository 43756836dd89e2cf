package sysmem.core.runtime.policy;

import java.util.List;
import java.util.Optional;
import sysmem.api.Status;
import sysmem.api.SysmemException;
import sysmem.core.runtime.client.Client;
import sysmem.support.text.ByteSize;
import sysmem.support.text.Printable;

/**
 * What a board lets each client bundle have. Bundles are named by symbolic name; a name that ends
 * in {@code *} stands for all that begin so. A process is named by its user, as {@code uid:1000}.
 *
 * @param quotas the first that matches decides
 * @param secureBundles those that may use secure heaps
 * @param maxCollections how many that a bundle has begun may be open or have buffers left
 * @param maxTokens how many open nodes a bundle may own
 * @param maxDescriptors how many descriptors a bundle may have; 0 for a share of the process's
 * @param maxMappings likewise, of the kernel's mappings
 * @param keepsStacks whether to note where each object was made, in case it leaks
 * @param bridges the bundles that may open clients for processes
 */
public record ClientPolicy(
    List<ClientPolicy.Quota> quotas,
    List<String> secureBundles,
    int maxCollections,
    int maxTokens,
    int maxDescriptors,
    int maxMappings,
    boolean keepsStacks,
    List<String> bridges) {
  /** What a process's account begins with. No symbolic name has a colon. */
  public static final String USER_PREFIX = "uid:";

  /** No limits but the process's. */
  public static final ClientPolicy OPEN =
      new ClientPolicy(
          List.of(), List.of("*"), Integer.MAX_VALUE, Integer.MAX_VALUE, 0, 0, false, List.of("*"));

  /** What each matching bundle may have on each matching heap. */
  public record Quota(String bundle, String heap, long limitBytes) {
    /** Reads {@code BUNDLE; heap=HEAP; limit=SIZE}. */
    public static Quota parse(String text) {
      var clause = new Clause(text, "heap", "limit");
      return new Quota(
          pattern(clause.head()),
          pattern(clause.optional("heap").orElse("*")),
          ByteSize.parse(clause.required("limit")));
    }
  }

  /** Checks a name that may end in {@code *}. */
  public static String pattern(String text) {
    String name = text.strip();
    if (name.isEmpty() || name.substring(0, name.length() - 1).contains("*")) {
      throw new IllegalArgumentException(
          "'" + Printable.escape(name) + "' is not a name, or the start of one followed by *");
    }
    return name;
  }

  /** Returns a bundle's quota on a heap, or the largest number if it has none. */
  public long quotaBytes(String bundle, String heap) {
    for (Quota quota : quotas) {
      if (matches(quota.bundle(), bundle) && matches(quota.heap(), heap)) {
        return quota.limitBytes();
      }
    }
    return Long.MAX_VALUE;
  }

  /** Returns the refusal for a bundle that may not use secure heaps. */
  public Optional<SysmemException> forbidsSecure(Client client) {
    return secureBundles.stream()
            // The default, *, was written for bundles.
            .filter(allowed -> !client.isPeer() || allowed.startsWith(USER_PREFIX))
            .anyMatch(allowed -> matches(allowed, client.account()))
        ? Optional.empty()
        : Optional.of(
            new SysmemException(
                Status.ACCESS_DENIED,
                client
                    + " may not use secure memory: the board does not list it in secure.bundles"));
  }

  /** Throws {@code ACCESS_DENIED} for a bundle that may not open clients for processes. */
  public void requireBridge(Client client) {
    if (client.isPeer()
        || bridges.stream().noneMatch(allowed -> matches(allowed, client.account()))) {
      throw new SysmemException(
          Status.ACCESS_DENIED,
          client
              + " may not open clients for processes: the board does not list it in peer.bridges");
    }
  }

  /** Tells whether a name is that of a pattern, or begins as one that ends in {@code *}. */
  public static boolean matches(String pattern, String name) {
    return pattern.endsWith("*")
        ? name.regionMatches(0, pattern, 0, pattern.length() - 1)
        : pattern.equals(name);
  }
}
