package sysmem.support.internal.framework;

import java.util.Optional;
import org.jspecify.annotations.Nullable;
import sysmem.api.Status;
import sysmem.api.SysmemException;

/** The cause of a refusal that is about one key of a configuration. */
public final class InvalidSetting extends IllegalArgumentException {
  private static final long serialVersionUID = 1;

  private final String key;

  /** Takes the key, and anything that its parser threw. */
  public InvalidSetting(String key, @Nullable Throwable cause) {
    super(key, cause);
    this.key = key;
  }

  /** Returns the refusal of a setting, given the rest of the sentence, such as "is missing". */
  public static SysmemException refusal(String key, String complaint) {
    return new SysmemException(
        Status.INVALID_ARGS, "setting '" + key + "' " + complaint, new InvalidSetting(key, null));
  }

  /** Returns the key that a refusal is about, if it is about one. */
  public static Optional<String> keyOf(Throwable refusal) {
    return refusal.getCause() instanceof InvalidSetting setting
        ? Optional.of(setting.key)
        : Optional.empty();
  }
}
