package sysmem.api;

/** Why a call or an allocation failed. Later releases may add values. */
public enum Status {
  /** The request is well formed, but the participants or the board cannot satisfy it. */
  NOT_SUPPORTED,
  /** The request is malformed. */
  INVALID_ARGS,
  /** The request passes a limit, or the heap could not supply it. */
  NO_MEMORY,
  /** A right is missing, or the board's policy forbids the request. */
  ACCESS_DENIED,
  /** A heap or a device did not come, or did not answer, in time. */
  UNAVAILABLE,
  /** A participant aborted, stopped or was dropped unclosed, or the allocator stopped. */
  PEER_CLOSED,
  /** The call is not allowed in the object's present state. */
  BAD_STATE,
  /** A range does not lie within its buffer. */
  OUT_OF_RANGE,
  /** What the call refers to does not exist. */
  NOT_FOUND,
  /** What the call would create exists already. */
  ALREADY_EXISTS,
  /** The caller's own timeout passed. */
  TIMED_OUT,
  /** A change to hardware failed, and nobody can tell how much of it took effect. */
  STATE_UNKNOWN,
  /** A plug-in, the kernel or firmware misbehaved. */
  INTERNAL,
  /**
   * The collection was revocable, and a more important request needed its memory.
   *
   * @since 1.2
   */
  RECLAIMED
}
