package sysmem.api.constraints;

/**
 * The most that the allocator takes of each thing.
 *
 * @since 1.1
 */
public final class Limits {
  /** Buffers in a collection. */
  public static final int MAX_BUFFERS = 64;

  /** The size of a buffer. */
  public static final long MAX_BUFFER_BYTES = 256L << 20;

  /** The size of all a collection's buffers. */
  public static final long MAX_COLLECTION_BYTES = 1L << 30;

  /** Tokens, groups and participants in a collection. */
  public static final int MAX_NODES = 1024;

  /** Selections of group children that are tried. */
  public static final int MAX_SELECTIONS = 64;

  /** A participant's image entries. */
  public static final int MAX_IMAGE_ENTRIES = 32;

  /** The formats in all of a participant's Linux entries. */
  public static final int MAX_DRM_FORMATS = 4096;

  /** Colour spaces in an entry. */
  public static final int MAX_COLOR_SPACES = 32;

  /** Required sizes in an entry. */
  public static final int MAX_REQUIRED_SIZES = 64;

  /** A participant's permitted heap types, and its heap names. */
  public static final int MAX_PERMITTED_HEAPS = 32;

  /** A collection's or a client's name; the rest is cut. */
  public static final int MAX_NAME_CHARACTERS = 64;

  private Limits() {}
}
