// The pools that sysmemsink offers upstream. They never wait: where there is no shared buffer to be
// had they give private memory, which the sink then copies from.
#ifndef POOL_H
#define POOL_H

#include "collection.h"
#include "stats.h"

// What upstream has configured a pool for.
typedef struct {
  GstVideoInfo natural;  // The layout that GStreamer's own pool would give it.
  GstVideoAlignment padding;
  gboolean insists_on_stride, insists_on_offsets;
  guint min_buffers;
} Wish;

// What a sink and all its pools share.
typedef struct Supply Supply;

Supply *supply_new(void);
void supply_unref(gpointer supply);
GstBufferPool *supply_new_pool(Supply *self);

// Gives the wish of the pool that was last started, if that is for such pictures.
gboolean supply_latest_wish(Supply *self, const GstVideoInfo *info, Wish *wish);

// Has the pools with this wish lend so many of a collection's buffers. NULL ends that.
void supply_lend(Supply *self, Collection *collection, const Wish *wish, const GstVideoInfo *layout,
                 guint count);

// Returns why memory that came from upstream is not shared.
Stat supply_excuse(GstMemory *memory);

gboolean wish_equals(const Wish *a, const Wish *b);

#endif
