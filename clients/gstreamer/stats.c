#include "stats.h"

#include "elements.h"

static const char *const NAMES[STAT_COUNT] = {"frames",
                                              "dropped",
                                              "collections",
                                              "shown",
                                              "imported",
                                              "metadata-dropped",
                                              "copies-foreign-memory",
                                              "copies-layout",
                                              "copies-too-few-buffers",
                                              "copies-no-video-meta",
                                              "copies-needs-writable"};

void stats_reset(Stats *self, gpointer element) {
  GST_OBJECT_LOCK(element);
  *self = (Stats){.element = element};
  GST_OBJECT_UNLOCK(element);
}

void stats_count(Stats *self, Stat stat) {
  GST_OBJECT_LOCK(self->element);
  self->counts[stat]++;
  GST_OBJECT_UNLOCK(self->element);
}

void stats_drop_metadata(gpointer stats, const char *name) {
  Stats *self = stats;
  GST_OBJECT_LOCK(self->element);
  gboolean is_first = self->counts[STAT_METADATA_DROPPED]++ == 0;
  GST_OBJECT_UNLOCK(self->element);
  if (is_first) {
    GST_WARNING_OBJECT(
        self->element,
        "%s does not cross the link; 'metadata-dropped' in the stats counts any more", name);
  }
}

GstStructure *stats_describe(const Stats *self) {
  GstStructure *described = gst_structure_new_empty("sysmem-stats");
  guint64 copies = 0;
  for (guint i = 0; i < STAT_COUNT; i++) {
    gst_structure_set(described, NAMES[i], G_TYPE_UINT64, self->counts[i], NULL);
    copies += i >= STAT_FOREIGN_MEMORY ? self->counts[i] : 0;
  }
  gst_structure_set(described, "copies", G_TYPE_UINT64, copies, NULL);
  return described;
}

struct sysmem_stream_state stats_follow(Stats *self, Pump *pump, gboolean may_post_error) {
  struct sysmem_stream *stream = pump_lock(pump);
  if (!stream) {
    pump_unlock(pump);
    return (struct sysmem_stream_state){.status = SYSMEM_BAD_STATE};
  }
  struct sysmem_stream_state state = *sysmem_stream_state(stream);
  GST_OBJECT_LOCK(self->element);
  gboolean fails = state.status != SYSMEM_OK && !self->has_failed &&
                   (may_post_error || state.status == SYSMEM_RECLAIMED);
  char *error = fails ? g_utf8_make_valid(state.reason, -1) : NULL;
  char *warning =
      state.warning_count > self->warning_count ? g_utf8_make_valid(state.warning, -1) : NULL;
  guint64 unsent_count = state.metadata_dropped_count - self->unsent_metadata_count;
  self->has_failed |= fails;
  self->warning_count = state.warning_count;
  self->unsent_metadata_count = state.metadata_dropped_count;
  self->counts[STAT_DROPPED] = state.missed_count + state.dropped_count;
  self->counts[STAT_COLLECTIONS] = state.collection_count;
  self->counts[STAT_SHOWN] = state.shown_count;
  GST_OBJECT_UNLOCK(self->element);
  pump_unlock(pump);

  for (; unsent_count > 0; unsent_count--) {
    stats_drop_metadata(self, "metadata for a consumer that does not take any");
  }
  if (warning) {
    POST(self->element, GST_MESSAGE_WARNING, GST_RESOURCE_ERROR_FAILED, warning);
  }
  if (error) {
    POST(self->element, GST_MESSAGE_ERROR,
         state.status == SYSMEM_RECLAIMED ? GST_RESOURCE_ERROR_NO_SPACE_LEFT
                                          : GST_RESOURCE_ERROR_FAILED,
         error);
  }
  state.reason = state.warning = state.drm_formats = NULL;
  state.buffers = NULL;
  return state;
}
