// What an element tells the application: the property "stats", and the stream's warnings and
// failure.
#ifndef STATS_H
#define STATS_H

#include "pump.h"

typedef enum {
  STAT_FRAMES,
  STAT_DROPPED,
  STAT_COLLECTIONS,
  STAT_SHOWN,
  STAT_IMPORTED,
  STAT_METADATA_DROPPED,
  // Each of the rest is a reason for a copy.
  STAT_FOREIGN_MEMORY,
  STAT_LAYOUT,
  STAT_TOO_FEW_BUFFERS,
  STAT_NO_VIDEO_META,
  STAT_NEEDS_WRITABLE,
  STAT_COUNT,
} Stat;

// The element's lock guards it.
typedef struct {
  GstElement *element;
  guint64 counts[STAT_COUNT];
  guint64 warning_count, unsent_metadata_count;
  gboolean has_failed;
} Stats;

void stats_reset(Stats *self, gpointer element);
void stats_count(Stats *self, Stat stat);

// The caller has that lock.
GstStructure *stats_describe(const Stats *self);

// Counts metadata that is left behind, and logs the first. It takes a Stats.
void stats_drop_metadata(gpointer stats, const char *name);

// Takes in the stream's state, and returns a copy without its pointers. It posts a new warning, and
// a failure once.
struct sysmem_stream_state stats_follow(Stats *self, Pump *pump, gboolean may_post_error);

#endif
