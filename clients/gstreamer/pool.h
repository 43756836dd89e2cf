// The pools that sysmemsink offers upstream. Where no shared buffer can be had within 100 ms they
// give private memory, which the sink then copies from.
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
} Wish;

// What a sink and all its pools share. The pump's lock guards it.
typedef struct {
  Pump *pump;
  Wish latest;       // That of the pool that was last started.
  Wish served;       // That for which the stream is configured.
  guint generation;  // It counts those configurations.
  gboolean is_reverse;
} Supply;

Supply *supply_new(Pump *pump);
void supply_unref(gpointer supply);
GstBufferPool *supply_new_pool(Supply *self);

// Places a picture in the stream's present buffers, and tells whether upstream can use them as they
// are.
gboolean supply_place(const Supply *self, const struct sysmem_stream_state *state,
                      GstVideoInfo *layout);

// Returns why memory that came from upstream is not shared.
Stat supply_excuse(GstMemory *memory);

gboolean wish_equals(const Wish *a, const Wish *b);

#endif
