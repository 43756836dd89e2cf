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
 * in {@code *} stands for all that begin so.
 *
 * @param quotas the first that matches decides
 * @param secureBundles those that may use secure heaps
 * @param maxCollections how many that a bundle has begun may be open or have buffers left
 * @param maxTokens how many open nodes a bundle may own
 * @param maxDescriptors how many descriptors a bundle may have; 0 for a share of the process's
 * @param maxMappings likewise, of the kernel's mappings
 * @param keepsStacks whether to note where each object was made, in case it leaks
 */
public record ClientPolicy(
    List<ClientPolicy.Quota> quotas,
    List<String> secureBundles,
    int maxCollections,
    int maxTokens,
    int maxDescriptors,
    int maxMappings,
    boolean keepsStacks) {
  /** No limits but the process's. */
  public static final ClientPolicy OPEN =
      new ClientPolicy(List.of(), List.of("*"), Integer.MAX_VALUE, Integer.MAX_VALUE, 0, 0, false);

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
    return secureBundles.stream().anyMatch(allowed -> matches(allowed, client.name()))
        ? Optional.empty()
        : Optional.of(
            new SysmemException(
                Status.ACCESS_DENIED,
                client
                    + " may not use secure memory: the board does not list it in secure.bundles"));
  }

  private static boolean matches(String pattern, String name) {
    return pattern.endsWith("*")
        ? name.regionMatches(0, pattern, 0, pattern.length() - 1)
        : pattern.equals(name);
  }
}
