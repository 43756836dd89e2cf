#include "layout.h"

static const struct {
  GstVideoFormat format;
  const char *fourcc;
} FORMATS[] = {
    {GST_VIDEO_FORMAT_I420, "YU12"},      {GST_VIDEO_FORMAT_NV12, "NV12"},
    {GST_VIDEO_FORMAT_YV12, "YV12"},      {GST_VIDEO_FORMAT_NV21, "NV21"},
    {GST_VIDEO_FORMAT_NV16, "NV16"},      {GST_VIDEO_FORMAT_NV24, "NV24"},
    {GST_VIDEO_FORMAT_Y42B, "YU16"},      {GST_VIDEO_FORMAT_Y444, "YU24"},
    {GST_VIDEO_FORMAT_YUY2, "YUYV"},      {GST_VIDEO_FORMAT_UYVY, "UYVY"},
    {GST_VIDEO_FORMAT_P010_10LE, "P010"}, {GST_VIDEO_FORMAT_I420_10LE, "S010"},
    {GST_VIDEO_FORMAT_BGRx, "XR24"},      {GST_VIDEO_FORMAT_BGRA, "AR24"},
    {GST_VIDEO_FORMAT_RGBx, "XB24"},      {GST_VIDEO_FORMAT_RGBA, "AB24"},
    {GST_VIDEO_FORMAT_RGB, "BG24"},       {GST_VIDEO_FORMAT_BGR, "RG24"},
    {GST_VIDEO_FORMAT_RGB16, "RG16"},     {GST_VIDEO_FORMAT_GRAY8, "R8"},
};

GstCaps *layout_supported_caps(void) {
  GstVideoFormat formats[G_N_ELEMENTS(FORMATS)];
  for (guint i = 0; i < G_N_ELEMENTS(FORMATS); i++) {
    formats[i] = FORMATS[i].format;
  }
  return gst_video_make_raw_caps(formats, G_N_ELEMENTS(formats));
}

const char *layout_fourcc(const GstVideoInfo *info) {
  for (guint i = 0; i < G_N_ELEMENTS(FORMATS); i++) {
    if (FORMATS[i].format == GST_VIDEO_INFO_FORMAT(info)) {
      return FORMATS[i].fourcc;
    }
  }
  return NULL;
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
  return (struct sysmem_size){
      (guint)GST_VIDEO_FORMAT_INFO_SCALE_WIDTH(info->finfo, first, width) *
          (guint)GST_VIDEO_INFO_COMP_PSTRIDE(info, first),
      (guint)GST_VIDEO_FORMAT_INFO_SCALE_HEIGHT(info->finfo, first, height)};
}

void layout_place(GstVideoInfo *info, const GstVideoAlignment *padding,
                  const struct sysmem_buffers *buffers) {
  for (guint i = 0; i < GST_VIDEO_INFO_N_PLANES(info); i++) {
    struct sysmem_plane plane = buffers->image->planes[i];
    struct sysmem_size before =
        extent_in_plane(info, i, (gint)padding->padding_left, (gint)padding->padding_top);
    info->stride[i] = (gint)plane.pitch;
    info->offset[i] = plane.offset + (gsize)before.height * plane.pitch + before.width;
  }
  info->size = buffers->size_bytes;
}

gboolean layout_fits(const GstVideoInfo *info, gsize size_bytes) {
  for (guint i = 0; i < GST_VIDEO_INFO_N_PLANES(info); i++) {
    struct sysmem_size extent = extent_in_plane(
        info, i, GST_ROUND_UP_N(info->width, 1 << info->finfo->w_sub[1]), info->height);
    if (info->stride[i] < (gint64)extent.width || info->offset[i] > size_bytes ||
        (guint64)info->stride[i] * (extent.height - 1) + extent.width >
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
