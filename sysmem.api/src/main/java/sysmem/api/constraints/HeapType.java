package sysmem.api.constraints;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * A kind of memory. The set is open: a vendor picks an unused value with bit 60 set.
 *
 * @param value the protocol's number, unsigned
 */
public record HeapType(long value) {
  private static final Map<String, HeapType> NAMED = new LinkedHashMap<>();

  /** Main memory. */
  public static final HeapType SYSTEM_RAM = define("SYSTEM_RAM", 0);

  /** Amlogic protected memory, for decoded frames. */
  public static final HeapType AMLOGIC_SECURE = define("AMLOGIC_SECURE", 0x1000_0000_0001_0000L);

  /** Amlogic protected memory between the decryptor and the decoder. */
  public static final HeapType AMLOGIC_SECURE_VDEC =
      define("AMLOGIC_SECURE_VDEC", 0x1000_0000_0001_0001L);

  /** Memory of an emulator's host that the guest cannot map. */
  public static final HeapType GOLDFISH_DEVICE_LOCAL =
      define("GOLDFISH_DEVICE_LOCAL", 0x1000_0000_0002_0000L);

  /** Memory that an emulator's host and guest share. */
  public static final HeapType GOLDFISH_HOST_VISIBLE =
      define("GOLDFISH_HOST_VISIBLE", 0x1000_0000_0002_0001L);

  /** A display's fixed frame buffer. */
  public static final HeapType FRAMEBUFFER = define("FRAMEBUFFER", 0x1000_0000_0003_0001L);

  /**
   * The protected video memory of mainline Linux's TEE driver. The number is ours, not the
   * protocol's.
   *
   * @since 1.1
   */
  public static final HeapType TEE_SECURE_VIDEO =
      define("TEE_SECURE_VIDEO", 0x1000_0000_05EC_0000L);

  private static HeapType define(String name, long value) {
    var type = new HeapType(value);
    NAMED.put(name, type);
    return type;
  }

  /** Returns the protocol's heap types by name. */
  public static Map<String, HeapType> named() {
    return Collections.unmodifiableMap(NAMED);
  }

  /** Returns the protocol's name for this type, or else its value in hexadecimal. */
  @Override
  public String toString() {
    return NAMED.entrySet().stream()
        .filter(entry -> entry.getValue().equals(this))
        .map(Map.Entry::getKey)
        .findFirst()
        .orElseGet(() -> "0x" + Long.toHexString(value));
  }
}
