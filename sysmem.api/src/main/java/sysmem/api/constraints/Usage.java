package sysmem.api.constraints;

/**
 * How a participant uses the buffers. It decides the write right, and steers the choice of domain
 * and format.
 */
public enum Usage {
  /** Restricts the settings but wants no handles. Cannot be combined with another usage. */
  NONE(Kind.NONE, false),
  CPU_READ(Kind.CPU, false),
  CPU_READ_OFTEN(Kind.CPU, false),
  CPU_WRITE(Kind.CPU, true),
  CPU_WRITE_OFTEN(Kind.CPU, true),
  VULKAN_IMAGE_TRANSFER_SRC(Kind.VULKAN, false),
  VULKAN_IMAGE_TRANSFER_DST(Kind.VULKAN, true),
  VULKAN_IMAGE_SAMPLED(Kind.VULKAN, false),
  VULKAN_IMAGE_STORAGE(Kind.VULKAN, true),
  VULKAN_IMAGE_COLOR_ATTACHMENT(Kind.VULKAN, true),
  VULKAN_IMAGE_STENCIL_ATTACHMENT(Kind.VULKAN, true),
  VULKAN_IMAGE_TRANSIENT_ATTACHMENT(Kind.VULKAN, false),
  VULKAN_IMAGE_INPUT_ATTACHMENT(Kind.VULKAN, false),
  VULKAN_BUFFER_TRANSFER_SRC(Kind.VULKAN, false),
  VULKAN_BUFFER_TRANSFER_DST(Kind.VULKAN, true),
  VULKAN_BUFFER_UNIFORM_TEXEL(Kind.VULKAN, false),
  VULKAN_BUFFER_STORAGE_TEXEL(Kind.VULKAN, true),
  VULKAN_BUFFER_UNIFORM(Kind.VULKAN, false),
  VULKAN_BUFFER_STORAGE(Kind.VULKAN, true),
  VULKAN_BUFFER_INDEX(Kind.VULKAN, false),
  VULKAN_BUFFER_VERTEX(Kind.VULKAN, false),
  VULKAN_BUFFER_INDIRECT(Kind.VULKAN, false),
  DISPLAY_LAYER(Kind.DISPLAY, false),
  DISPLAY_CURSOR(Kind.DISPLAY, false),
  VIDEO_HW_DECODER(Kind.VIDEO, true),
  VIDEO_HW_ENCODER(Kind.VIDEO, true),
  VIDEO_HW_PROTECTED(Kind.VIDEO, false),
  VIDEO_CAPTURE(Kind.VIDEO, true),
  VIDEO_DECRYPTOR_OUTPUT(Kind.VIDEO, true),
  VIDEO_HW_DECODER_INTERNAL(Kind.VIDEO, true);

  /** The kind of hardware behind a usage. */
  public enum Kind {
    NONE,
    CPU,
    VULKAN,
    DISPLAY,
    VIDEO
  }

  private final Kind kind;
  private final boolean writes;

  Usage(Kind kind, boolean writes) {
    this.kind = kind;
    this.writes = writes;
  }

  /** Returns the kind of hardware behind this usage. */
  public Kind kind() {
    return kind;
  }

  /** Tells whether this usage earns the write right. */
  public boolean writes() {
    return writes;
  }
}
