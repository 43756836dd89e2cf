#include "stats.h"

static const char *const NAMES[STAT_COUNT] = {"frames",
                                              "dropped",
                                              "collections",
                                              "copies-foreign-memory",
                                              "copies-layout",
                                              "copies-too-few-buffers",
                                              "copies-no-video-meta",
                                              "copies-needs-writable"};

void stats_count(gpointer element, Stats *stats, Stat stat, guint more) {
  GST_OBJECT_LOCK(element);
  stats->counts[stat] += more;
  GST_OBJECT_UNLOCK(element);
}

void stats_reset(gpointer element, Stats *stats) {
  GST_OBJECT_LOCK(element);
  *stats = (Stats){0};
  GST_OBJECT_UNLOCK(element);
}

GstStructure *stats_describe(gpointer element, const Stats *stats) {
  GstStructure *described = gst_structure_new_empty("sysmem-stats");
  guint64 copies = 0;
  GST_OBJECT_LOCK(element);
  for (guint i = 0; i < STAT_COUNT; i++) {
    gst_structure_set(described, NAMES[i], G_TYPE_UINT64, stats->counts[i], NULL);
    copies += i >= STAT_FOREIGN_MEMORY ? stats->counts[i] : 0;
  }
  GST_OBJECT_UNLOCK(element);
  gst_structure_set(described, "copies", G_TYPE_UINT64, copies, NULL);
  return described;
}
