// What lies downstream of sysmemsrc: what it asks for, and the pool for frames that it must get a
// copy of.
#ifndef OUTLET_H
#define OUTLET_H

#include "layout.h"

typedef struct {
  gboolean takes_video_meta;
  gboolean needs_writable;  // A wl_shm compositor maps every descriptor for writing.
  guint min_buffers;
  guint alignment;
  GstBufferPool *pool;
} Outlet;

// Asks downstream, once it has the caps. A copy has strides of that alignment, where downstream
// allows.
void outlet_ask(Outlet *self, GstPad *pad, GstCaps *caps, guint alignment);

// Returns the picture's DMA_DRM caps if GStreamer has such, from 1.24, and downstream expressly
// takes them.
GstCaps *outlet_drm_caps(GstPad *pad, const GstCaps *plain, const GstVideoInfo *info);

GstFlowReturn outlet_copy(Outlet *self, const GstVideoInfo *info, GstBuffer *frame,
                          GstBuffer **copy);
void outlet_clear(Outlet *self);

#endif
