package sysmem.api;

import static java.util.Objects.requireNonNull;

import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A failure: a status for programs, and a sentence for people that names the values involved. */
public final class SysmemException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final Status status;
  private final transient @Nullable Conflict conflict;

  /** Creates a failure without a cause. */
  public SysmemException(Status status, String message) {
    this(status, message, null);
  }

  /** Creates a failure with the cause behind it, if any. */
  public SysmemException(Status status, String message, @Nullable Throwable cause) {
    super(requireNonNull(message), cause);
    this.status = requireNonNull(status);
    this.conflict = null;
  }

  /** Creates a refusal whose sentence is the conflict's. */
  public SysmemException(Status status, Conflict conflict) {
    super(conflict.message());
    this.status = requireNonNull(status);
    this.conflict = conflict;
  }

  /** Returns the kind of failure. */
  public Status status() {
    return status;
  }

  /** Returns the refusal as data, where a rule of negotiation refused. */
  public Optional<Conflict> conflict() {
    return Optional.ofNullable(conflict);
  }

  /**
   * Tells whether the allocation succeeded, but with another child of a group. The status is {@code
   * NOT_SUPPORTED}.
   */
  public boolean isNotSelected() {
    return conflict != null && conflict.rule().equals(Conflict.NOT_SELECTED);
  }

  /** Returns the sentence, which is never null. */
  @Override
  public String getMessage() {
    return requireNonNull(super.getMessage());
  }
}
