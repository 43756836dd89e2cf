// What the property "stats" counts.
#ifndef STATS_H
#define STATS_H

#include <gst/gst.h>

typedef enum {
  STAT_FRAMES,
  STAT_DROPPED,
  STAT_COLLECTIONS,
  // Each of the rest is a reason for a copy.
  STAT_FOREIGN_MEMORY,
  STAT_LAYOUT,
  STAT_TOO_FEW_BUFFERS,
  STAT_NO_VIDEO_META,
  STAT_NEEDS_WRITABLE,
  STAT_COUNT,
} Stat;

typedef struct {
  guint64 counts[STAT_COUNT];
} Stats;

// These take the element's lock.
void stats_count(gpointer element, Stats *stats, Stat stat, guint more);
void stats_reset(gpointer element, Stats *stats);
GstStructure *stats_describe(gpointer element, const Stats *stats);

#endif
