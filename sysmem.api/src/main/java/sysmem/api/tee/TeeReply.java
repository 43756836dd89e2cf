package sysmem.api.tee;

import org.osgi.annotation.versioning.ProviderType;

/** How a command went. An index is a parameter's, from 0 to 3. */
@ProviderType
public interface TeeReply {
  /** Returns the {@code TEE_Result}: 0 for success. */
  int result();

  /** Returns a value's first number. */
  int a(int index);

  /** Returns a value's second number. */
  int b(int index);

  /**
   * Returns how many bytes the app has written to memory; or, with {@code TEE_ERROR_SHORT_BUFFER},
   * how many it needs.
   */
  long sizeBytes(int index);

  /**
   * Returns this reply if the result is 0, and otherwise throws {@code INTERNAL} with the result's
   * name.
   */
  TeeReply orThrow();
}
