#include "layout.h"

enum { MAX_PADDED_PIXELS = 256 };

// By name, as older versions of GStreamer lack some. The first are those that it prefers.
static const char *const FORMATS[][2] = {
    {"I420", "YU12"},       {"NV12", "NV12"},        {"YV12", "YV12"},
    {"NV21", "NV21"},       {"NV16", "NV16"},        {"NV24", "NV24"},
    {"Y42B", "YU16"},       {"Y444", "YU24"},        {"YUY2", "YUYV"},
    {"UYVY", "UYVY"},       {"P010_10LE", "P010"},   {"I420_10LE", "S010"},
    {"BGRx", "XR24"},       {"BGRA", "AR24"},        {"RGBx", "XB24"},
    {"RGBA", "AB24"},       {"RGB", "BG24"},         {"BGR", "RG24"},
    {"RGB16", "RG16"},      {"GRAY8", "R8"},         {"NV61", "NV61"},
    {"Y41B", "YU11"},       {"YUV9", "YUV9"},        {"YVU9", "YVU9"},
    {"YVYU", "YVYU"},       {"VYUY", "VYUY"},        {"P012_LE", "P012"},
    {"P016_LE", "P016"},    {"NV12_10LE40", "NV15"}, {"NV16_10LE40", "NV20"},
    {"Y210", "Y210"},       {"Y212_LE", "Y212"},     {"Y216_LE", "Y216"},
    {"Y410", "Y410"},       {"Y412_LE", "Y412"},     {"Y416_LE", "Y416"},
    {"VUYA", "AYUV"},       {"v308", "VU24"},        {"xRGB", "BX24"},
    {"ARGB", "BA24"},       {"xBGR", "RX24"},        {"ABGR", "RA24"},
    {"BGR16", "BG16"},      {"RGB15", "XR15"},       {"BGR15", "XB15"},
    {"BGR10A2_LE", "AR30"}, {"RGB10A2_LE", "AB30"},  {"BGR10x2_LE", "XR30"},
    {"RGB10x2_LE", "XB30"}, {"RGBA64_LE", "AB48"},   {"BGRA64_LE", "AR48"},
    {"GRAY10_LE16", "R10"}, {"GRAY16_LE", "R16"},    {"GRAY16_BE", "R16_BE"},
};

GstCaps *layout_supported_caps(void) {
  GstVideoFormat formats[G_N_ELEMENTS(FORMATS)];
  guint count = 0;
  for (guint i = 0; i < G_N_ELEMENTS(FORMATS); i++) {
    formats[count] = gst_video_format_from_string(FORMATS[i][0]);
    count += formats[count] == GST_VIDEO_FORMAT_UNKNOWN ? 0 : 1;
  }
  return gst_video_make_raw_caps(formats, count);
}

const char *layout_fourcc(const GstVideoInfo *info) {
  for (guint i = 0; i < G_N_ELEMENTS(FORMATS); i++) {
    if (g_str_equal(FORMATS[i][0], GST_VIDEO_INFO_NAME(info))) {
      return FORMATS[i][1];
    }
  }
  return NULL;
}

const char *layout_format_name(const char *fourcc) {
  for (guint i = 0; i < G_N_ELEMENTS(FORMATS); i++) {
    if (g_str_equal(FORMATS[i][1], fourcc)) {
      return FORMATS[i][0];
    }
  }
  return "UNKNOWN";
}

guint32 layout_fourcc_code(const GstVideoInfo *info) {
  char padded[sizeof("FOUR")];
  g_snprintf(padded, sizeof(padded), "%-4s", layout_fourcc(info));
  return GST_STR_FOURCC(padded);
}

char *layout_fourccs(void) {
  const char *all[G_N_ELEMENTS(FORMATS) + 1] = {NULL};
  for (guint i = 0; i < G_N_ELEMENTS(FORMATS); i++) {
    all[i] = FORMATS[i][1];
  }
  return g_strjoinv(" ", (char **)all);
}

gboolean layout_same_picture(const GstVideoInfo *a, const GstVideoInfo *b) {
  return a->finfo == b->finfo && a->width == b->width && a->height == b->height;
}

gboolean layout_same_strides(const GstVideoInfo *a, const GstVideoInfo *b) {
  return memcmp(a->stride, b->stride, GST_VIDEO_INFO_N_PLANES(a) * sizeof(a->stride[0])) == 0;
}

gboolean layout_same_planes(const GstVideoInfo *a, const GstVideoInfo *b) {
  return layout_same_strides(a, b) &&
         memcmp(a->offset, b->offset, GST_VIDEO_INFO_N_PLANES(a) * sizeof(a->offset[0])) == 0;
}

// Returns how many rows of a plane so many of the picture take, and how many bytes so many pixels.
static struct sysmem_size extent_in_plane(const GstVideoInfo *info, guint plane, gint width,
                                          gint height) {
  gint components[GST_VIDEO_MAX_COMPONENTS];
  gst_video_format_info_component(info->finfo, plane, components);
  gint first = components[0];
  guint64 count = (guint64)GST_VIDEO_FORMAT_INFO_SCALE_WIDTH(info->finfo, first, width);
  guint64 step_bytes = (guint64)GST_VIDEO_INFO_COMP_PSTRIDE(info, first);
  // Samples that are packed across bytes have no step.
  guint64 bytes =
      step_bytes
          ? count * step_bytes
          : (count * GST_VIDEO_INFO_COMP_DEPTH(info, first) * (components[1] < 0 ? 1 : 2) + 7) / 8;
  return (struct sysmem_size){
      (guint)MIN(bytes, G_MAXUINT),
      (guint)GST_VIDEO_FORMAT_INFO_SCALE_HEIGHT(info->finfo, first, height)};
}

void layout_place(GstVideoInfo *info, const GstVideoAlignment *padding,
                  const struct sysmem_plane *planes, gsize size_bytes) {
  for (guint i = 0; i < GST_VIDEO_INFO_N_PLANES(info); i++) {
    struct sysmem_plane plane = planes[i];
    struct sysmem_size before =
        extent_in_plane(info, i, (gint)padding->padding_left, (gint)padding->padding_top);
    info->stride[i] = (gint)plane.pitch;
    info->offset[i] = plane.offset + (gsize)before.height * plane.pitch + before.width;
  }
  info->size = size_bytes;
}

void layout_pad_to(GstVideoInfo *info, gsize size_bytes, GstVideoAlignment *padding) {
  for (guint columns = 1; columns <= MAX_PADDED_PIXELS; columns *= 2) {
    for (guint rows = 1; rows <= MAX_PADDED_PIXELS; rows *= 2) {
      GstVideoInfo padded = *info;
      GstVideoAlignment tried = {.padding_right = -(guint)info->width % columns,
                                 .padding_bottom = -(guint)info->height % rows};
      if (gst_video_info_align(&padded, &tried) && padded.size == size_bytes) {
        *info = padded;
        *padding = tried;
        return;
      }
    }
  }
}

gboolean layout_fits(const GstVideoInfo *info, const struct sysmem_buffer *buffer) {
  for (guint i = 0; i < GST_VIDEO_INFO_N_PLANES(info); i++) {
    gsize size_bytes = buffer->size_bytes;
    buffer = buffer->next_plane ? buffer->next_plane : buffer;
    struct sysmem_size extent = extent_in_plane(
        info, i, GST_ROUND_UP_N(info->width, 1 << info->finfo->w_sub[1]), info->height);
    // GStreamer copies whole strides of such packed samples.
    guint64 last_row_bytes =
        GST_VIDEO_INFO_COMP_PSTRIDE(info, 0) ? extent.width : (guint64)info->stride[i];
    if (info->stride[i] < (gint64)extent.width || info->offset[i] > size_bytes ||
        (guint64)info->stride[i] * (extent.height - 1) + last_row_bytes >
            size_bytes - info->offset[i]) {
      return FALSE;
    }
  }
  return TRUE;
}

GstBuffer *layout_new_buffer(const GstVideoInfo *info, GstMemory *memory) {
  GstVideoInfo copy = *info;
  GstBuffer *buffer = gst_buffer_new();
  gst_buffer_append_memory(buffer, memory);
  gst_buffer_add_video_meta_full(buffer, GST_VIDEO_FRAME_FLAG_NONE, GST_VIDEO_INFO_FORMAT(info),
                                 (guint)info->width, (guint)info->height,
                                 GST_VIDEO_INFO_N_PLANES(info), copy.offset, copy.stride);
  return buffer;
}

gboolean layout_copy(const GstVideoInfo *info, GstBuffer *to, GstBuffer *from) {
  GstVideoFrame source, target;
  if (!gst_video_frame_map(&source, info, from, GST_MAP_READ)) {
    return FALSE;
  }
  gboolean copied = gst_video_frame_map(&target, info, to, GST_MAP_WRITE);
  if (copied) {
    copied = gst_video_frame_copy(&target, &source);
    gst_video_frame_unmap(&target);
  }
  gst_video_frame_unmap(&source);
  return copied;
}
