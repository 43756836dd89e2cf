// Pictures, between GStreamer's terms and sysmem's. A GstVideoInfo stands for a layout.
#ifndef LAYOUT_H
#define LAYOUT_H

#include <gst/video/video.h>
#include <sysmem-stream.h>

// The flags of a buffer that the link carries, in its lowest four bits.
#define FIELD_FLAGS                                                                           \
  (GST_VIDEO_BUFFER_FLAG_INTERLACED | GST_VIDEO_BUFFER_FLAG_TFF | GST_VIDEO_BUFFER_FLAG_RFF | \
   GST_VIDEO_BUFFER_FLAG_ONEFIELD)
enum { FIELD_FLAGS_SHIFT = 20 };
G_STATIC_ASSERT(FIELD_FLAGS >> FIELD_FLAGS_SHIFT == 0xF);

GstCaps *layout_supported_caps(void);

// Returns NULL for a format that is not supported.
const char *layout_fourcc(const GstVideoInfo *info);

gboolean layout_same_picture(const GstVideoInfo *a, const GstVideoInfo *b);
gboolean layout_same_strides(const GstVideoInfo *a, const GstVideoInfo *b);
gboolean layout_same_planes(const GstVideoInfo *a, const GstVideoInfo *b);

// Places a picture, within its padding, in negotiated buffers.
void layout_place(GstVideoInfo *info, const GstVideoAlignment *padding,
                  const struct sysmem_plane *planes, gsize size_bytes);

gboolean layout_fits(const GstVideoInfo *info, gsize size_bytes);

// Takes the memory over.
GstBuffer *layout_new_buffer(const GstVideoInfo *info, GstMemory *memory);

gboolean layout_copy(const GstVideoInfo *info, GstBuffer *to, GstBuffer *from);

#endif
