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

// The first does the reverse, and gives "UNKNOWN". The second lists all the fourccs.
const char *layout_format_name(const char *fourcc);
char *layout_fourccs(void);
guint32 layout_fourcc_code(const GstVideoInfo *info);

gboolean layout_same_picture(const GstVideoInfo *a, const GstVideoInfo *b);
gboolean layout_same_strides(const GstVideoInfo *a, const GstVideoInfo *b);
gboolean layout_same_planes(const GstVideoInfo *a, const GstVideoInfo *b);

// Places a picture, within its padding, in negotiated buffers.
void layout_place(GstVideoInfo *info, const GstVideoAlignment *padding,
                  const struct sysmem_plane *planes, gsize size_bytes);

gboolean layout_fits(const GstVideoInfo *info, const struct sysmem_buffer *buffer);

// Pads a picture in the usual way that makes it as large as a driver says, if there is one.
void layout_pad_to(GstVideoInfo *info, gsize size_bytes, GstVideoAlignment *padding);

// Takes the memory over.
GstBuffer *layout_new_buffer(const GstVideoInfo *info, GstMemory *memory);

gboolean layout_copy(const GstVideoInfo *info, GstBuffer *to, GstBuffer *from);

#endif
