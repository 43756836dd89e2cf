// The pools that sysmemsink offers upstream. Where no shared buffer can be had within 100 ms they
// give private memory, which the sink then copies from. A V4L2 device waits instead.
#ifndef POOL_H
#define POOL_H

#include "stats.h"
#include "ways.h"

// What upstream has configured a pool for.
typedef struct {
  GstVideoInfo natural;  // The layout that GStreamer's own pool would give it.
  GstVideoAlignment padding;
  gboolean insists_on_stride, insists_on_offsets;
  guint min_buffers;
  guint64 modifier;
  gboolean is_device;  // It imports every buffer, so private memory is of no use to it.
} Wish;

// What a sink and all its pools share. The pump's lock guards it.
typedef struct {
  Pump *pump;
  Wish latest;       // That of the pool that was last started.
  Wish served;       // That for which the stream is configured.
  guint generation;  // It counts those configurations.
  GstVideoInfo picture;
  guint64 modifier;
  Properties needs;
  gboolean is_reverse, is_flushing;
} Supply;

// What the sink asks upstream to allocate on top of its own needs, for frames that pass through to
// consumers.
enum { PASSING_COUNT = 4 };

Supply *supply_new(Pump *pump);
void supply_unref(gpointer supply);
GstBufferPool *supply_new_pool(Supply *self);

// With the lock, has the stream get buffers for such pictures, as the pool that was last started
// wishes them.
void supply_configure(Supply *self, struct sysmem_stream *stream, const char *caps,
                      gboolean are_caps_new, const GstVideoInfo *picture, guint64 modifier);

// Places a picture in the stream's present buffers, and tells whether upstream can use them as they
// are.
gboolean supply_place(const Supply *self, const struct sysmem_stream_state *state,
                      GstVideoInfo *layout);

// Returns why memory that came from upstream is not shared.
Stat supply_excuse(GstMemory *memory);

gboolean wish_equals(const Wish *a, const Wish *b);

#endif
