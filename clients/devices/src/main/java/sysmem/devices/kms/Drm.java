package sysmem.devices.kms;

import sysmem.devices.driver.Request;
import sysmem.devices.driver.Struct;

/** The requests of Linux's {@code drm.h} and {@code drm_mode.h}, on 64-bit machines. */
final class Drm {
  static final Request VERSION =
      request("VERSION", 0x00, "u32 numbers[3]; u64 name_len; u64 name; u64 others[4]");
  static final Request GEM_CLOSE =
      Request.write("DRM_IOCTL_GEM_CLOSE", 'd', 0x09, "u32 handle; u32 pad");
  static final Request GET_CAP = request("GET_CAP", 0x0C, "u64 capability; u64 value");
  static final Request SET_CLIENT_CAP =
      Request.write("DRM_IOCTL_SET_CLIENT_CAP", 'd', 0x0D, "u64 capability; u64 value");
  static final Request SET_MASTER =
      new Request("DRM_IOCTL_SET_MASTER", 0x641E, new Struct.Shape("u32 unused"));
  static final Request DROP_MASTER =
      new Request("DRM_IOCTL_DROP_MASTER", 0x641F, new Struct.Shape("u32 unused"));
  static final Request CREATE_DUMB =
      request(
          "MODE_CREATE_DUMB",
          0xB2,
          "u32 height; u32 width; u32 bpp; u32 flags; u32 handle; u32 pitch; u64 size");
  static final Request DESTROY_DUMB = request("MODE_DESTROY_DUMB", 0xB4, "u32 handle");
  static final Request FD_TO_HANDLE =
      request("PRIME_FD_TO_HANDLE", 0x2E, "u32 handle; u32 flags; u32 fd");
  static final Request GET_RESOURCES =
      request(
          "MODE_GETRESOURCES",
          0xA0,
          "u64 lists[2]; u64 connectors; u64 encoders; u32 counts[2]; u32 connector_count; u32"
              + " encoder_count; u32 min_width; u32 max_width; u32 min_height; u32 max_height");
  static final Request GET_PROPERTY =
      request(
          "MODE_GETPROPERTY",
          0xAA,
          "u64 values; u64 enums; u32 id; u32 flags; u8 name[32]; u32 value_count; u32 enum_count");
  static final Request GET_BLOB = request("MODE_GETPROPBLOB", 0xAC, "u32 id; u32 length; u64 data");
  static final Request REMOVE_FRAMEBUFFER = request("MODE_RMFB", 0xAF, "u32 id");
  static final Request GET_PLANES = request("MODE_GETPLANERESOURCES", 0xB5, "u64 ids; u32 count");
  static final Request GET_PLANE =
      request("MODE_GETPLANE", 0xB6, "u32 id; u32 state[4]; u32 format_count; u64 formats");
  static final Request ADD_FRAMEBUFFER =
      request(
          "MODE_ADDFB2",
          0xB8,
          "u32 id; u32 width; u32 height; u32 format; u32 flags; u32 handles[4]; u32 pitches[4];"
              + " u32 offsets[4]; u64 modifiers[4]");
  static final Request GET_PROPERTIES =
      request(
          "MODE_OBJ_GETPROPERTIES", 0xB9, "u64 ids; u64 values; u32 count; u32 object; u32 type");
  static final Request ATOMIC =
      request(
          "MODE_ATOMIC",
          0xBC,
          "u32 flags; u32 object_count; u64 objects; u64 property_counts; u64 properties; u64"
              + " values; u64 unused[2]");

  static final Struct.Shape PROPERTY_ENUM = new Struct.Shape("u64 value; u8 name[32]");
  static final Struct.Shape FORMAT_BLOB =
      new Struct.Shape(
          "u32 version; u32 flags; u32 format_count; u32 formats_offset; u32 modifier_count; u32"
              + " modifiers_offset");
  static final Struct.Shape FORMAT_MODIFIER =
      new Struct.Shape("u64 format_bits; u32 first_format; u32 pad; u64 modifier");

  static final int CAP_PRIME = 0x5;
  static final int PRIME_CAN_IMPORT = 1;
  static final int CAP_CURSOR_WIDTH = 0x8;
  static final int CAP_CURSOR_HEIGHT = 0x9;
  static final int CLIENT_CAP_UNIVERSAL_PLANES = 2;
  static final int CLIENT_CAP_ATOMIC = 3;
  static final int PROPERTY_IS_ENUM = 1 << 3;
  static final int FRAMEBUFFER_HAS_MODIFIERS = 1 << 1;
  static final int ATOMIC_NONBLOCK = 0x200;
  static final int ATOMIC_ALLOW_MODESET = 0x400;

  private Drm() {}

  private static Request request(String name, int number, String declaration) {
    return Request.readWrite("DRM_IOCTL_" + name, 'd', number, declaration);
  }
}
