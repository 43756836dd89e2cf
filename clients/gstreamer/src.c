// sysmemsrc. It follows the producer's records in order, on the streaming thread.
#include <errno.h>
#include <gst/allocators/allocators.h>
#include <unistd.h>

#include "elements.h"
#include "lender.h"
#include "link.h"
#include "outlet.h"
#include "stats.h"
#include "wake.h"

enum { PROP_CONNECT_TIMEOUT = PROP_FIRST_OWN };
enum {
  DEFAULT_BUFFERS_HELD = 3,
  DEFAULT_CONNECT_TIMEOUT_MS = 5000,
  RETRY_MS = 20,
  COPYING_CREDIT = 2
};

// The numbers of a frame's record.
enum { SERIAL, INDEX, PTS, DURATION, FIELDS, CROP_X, CROP_Y, CROP_WIDTH, CROP_HEIGHT, FIRST_PLANE };

struct _SysmemSrc {
  GstPushSrc parent;
  Needs properties;
  guint connect_timeout_ms;
  Stats stats;
  int wake_fd;

  // The streaming thread's.
  Needs needs;
  Lender *lender;
  GstVideoInfo info;
  GstCaps *plain_caps, *drm_caps, *announced;
  Outlet outlet;
  Collection *collection;
  gboolean needs_segment;
  GstClockTime end_running_time;
};

G_DEFINE_TYPE(SysmemSrc, sysmem_src, GST_TYPE_PUSH_SRC)

static GstFlowReturn connect_to_producer(SysmemSrc *self) {
  gint64 deadline_us = g_get_monotonic_time() + (gint64)self->connect_timeout_ms * 1000;
  int link;
  while ((link = link_connect(self->needs.socket_path)) < 0) {
    if ((errno != ENOENT && errno != ECONNREFUSED) || g_get_monotonic_time() >= deadline_us) {
      return FAIL(self, "there is no producer at '%s': %s", self->needs.socket_path,
                  g_strerror(errno));
    }
    if (wake_is_set(self->wake_fd, RETRY_MS)) {
      return GST_FLOW_FLUSHING;
    }
  }
  self->lender = lender_new(link);
  return GST_FLOW_OK;
}

static GstFlowReturn next_record(SysmemSrc *self, Record *record) {
  enum { WAKE, LINK, FAILURE };
  for (;;) {
    struct pollfd fds[] = {{.fd = self->wake_fd, .events = POLLIN},
                           {.fd = lender_link(self->lender), .events = POLLIN},
                           {.fd = self->collection ? sysmem_node_fd(self->collection->node) : -1}};
    TEMP_FAILURE_RETRY(poll(fds, G_N_ELEMENTS(fds), -1));
    if (fds[WAKE].revents) {
      return GST_FLOW_FLUSHING;
    }
    LinkState state = link_receive(lender_link(self->lender), record);
    if (state != LINK_NOTHING_YET) {
      return state == LINK_RECORD
                 ? GST_FLOW_OK
                 : FAIL(self, "the producer has gone before the end of its stream");
    }
    if (fds[FAILURE].revents) {
      return FAIL(self, "%s", collection_failure(self->collection));
    }
  }
}

static GstFlowReturn announce(SysmemSrc *self, GstCaps *caps) {
  if (caps == self->announced) {
    return GST_FLOW_OK;
  }
  if (!gst_base_src_set_caps(GST_BASE_SRC(self), caps)) {
    return GST_PAD_IS_FLUSHING(GST_BASE_SRC_PAD(self)) ? GST_FLOW_FLUSHING
                                                       : GST_FLOW_NOT_NEGOTIATED;
  }
  gst_caps_replace(&self->announced, caps);
  outlet_ask(&self->outlet, GST_BASE_SRC_PAD(self), caps, self->needs.alignment);
  return GST_FLOW_OK;
}

static GstFlowReturn take_caps(SysmemSrc *self, const char *text) {
  g_autoptr(GstCaps) caps = gst_caps_from_string(text);
  if (!caps || !gst_caps_is_fixed(caps) || !gst_video_info_from_caps(&self->info, caps) ||
      !layout_fourcc(&self->info) || self->info.height < 1) {
    return FAIL(self, "the producer's caps are not supported");
  }
  gst_caps_replace(&self->plain_caps, caps);
  gst_clear_caps(&self->drm_caps);
  self->drm_caps = outlet_drm_caps(GST_BASE_SRC_PAD(self), &self->info);
  // Whether the memory will be dma-bufs is not known yet.
  return announce(self,
                  self->drm_caps && !gst_pad_peer_query_accept_caps(GST_BASE_SRC_PAD(self), caps)
                      ? self->drm_caps
                      : caps);
}

static guint lent_limit(const SysmemSrc *self) {
  return MAX(self->needs.buffers_held, self->outlet.min_buffers);
}

// A latecomer cannot change the layout, so its copy is what gets the alignment.
static void describe_ways(const SysmemSrc *self, gboolean is_late, Way ways[WAY_COUNT]) {
  Needs needs = self->needs;
  needs.alignment = self->outlet.alignment;
  needs_way(&needs, &self->info,
            self->outlet.needs_writable && !self->drm_caps ? NULL : "sysmemsrc",
            lent_limit(self) + 1, &ways[WAY_DIRECT]);
  if (!self->outlet.takes_video_meta && !self->drm_caps) {
    struct sysmem_image_constraints *image = &ways[WAY_DIRECT].image;
    image->min_bytes_per_row = image->max_bytes_per_row = (guint)self->info.stride[0];
    image->max_coded_height =
        GST_VIDEO_INFO_N_PLANES(&self->info) > 1 ? (guint)GST_ROUND_UP_2(self->info.height) : 0;
  }
  needs.usage |= SYSMEM_CPU_READ;
  needs.alignment = is_late ? 1 : needs.alignment;
  needs_way(&needs, &self->info, "sysmemsrc, copying", COPYING_CREDIT, &ways[WAY_COPYING]);
}

// It takes the token over. After a failure that is not ours alone, the producer says what happens
// next.
static GstFlowReturn take_offer(SysmemSrc *self, int token, gint64 number, gboolean is_late) {
  if (self->collection) {
    collection_retire(g_steal_pointer(&self->collection), NULL);
  }
  Collection *collection = collection_connect();
  if (!collection) {
    GstFlowReturn flow =
        FAIL(self, "there is no allocator (%s); set SYSMEM_SOCKET as for the producer",
             g_strerror(errno));
    close(token);
    return flow;
  }
  Way ways[WAY_COUNT];
  describe_ways(self, is_late, ways);
  enum sysmem_status status = collection_answer(collection, token, ways);
  if (status == SYSMEM_OK) {
    sysmem_release_token(collection->client, token);
    status = collection_await(collection, self->wake_fd, -1);
  } else {
    close(token);
  }
  if (status == SYSMEM_OK) {
    self->collection = collection;
    stats_count(self, &self->stats, STAT_COLLECTIONS, 1);
    link_send(lender_link(self->lender), -1, "ready %" G_GINT64_FORMAT " %u", number,
              ways[collection->way].constraints.min_buffer_count_for_camping);
    return GST_FLOW_OK;
  }
  link_send(lender_link(self->lender), -1, "decline %" G_GINT64_FORMAT, number);
  gboolean is_final = status == SYSMEM_NOT_FOUND || (is_late && status != SYSMEM_PEER_CLOSED);
  GstFlowReturn flow = status == SYSMEM_TIMED_OUT ? GST_FLOW_FLUSHING
                       : is_final                 ? FAIL(self, "%s", collection->reason)
                                                  : GST_FLOW_OK;
  collection_retire(collection, NULL);
  return flow;
}

static gboolean can_lend(SysmemSrc *self) {
  return self->collection->way == WAY_DIRECT && lender_is_within(self->lender, lent_limit(self));
}

// Returns STAT_COUNT if there is none.
static Stat reason_to_copy(SysmemSrc *self, const GstVideoInfo *layout) {
  if (self->outlet.needs_writable) {
    return STAT_NEEDS_WRITABLE;
  }
  if (!self->outlet.takes_video_meta &&
      (!layout_same_planes(layout, &self->info) || layout->size < self->info.size)) {
    return STAT_NO_VIDEO_META;
  }
  if ((guint)layout->stride[0] % self->outlet.alignment) {
    return STAT_LAYOUT;
  }
  return can_lend(self) ? STAT_COUNT : STAT_TOO_FEW_BUFFERS;
}

// The producer's timestamps stay. A new segment makes the first of them due now, or after the last
// frame.
static void set_times(SysmemSrc *self, GstBuffer *buffer, const gint64 *numbers) {
  GST_BUFFER_PTS(buffer) = numbers[PTS] < 0 ? GST_CLOCK_TIME_NONE : (GstClockTime)numbers[PTS];
  GST_BUFFER_DURATION(buffer) =
      numbers[DURATION] < 0 ? GST_CLOCK_TIME_NONE : (GstClockTime)numbers[DURATION];
  if (numbers[PTS] < 0) {
    return;
  }
  if (self->needs_segment) {
    GstSegment segment;
    gst_segment_init(&segment, GST_FORMAT_TIME);
    segment.start = segment.time = segment.position = GST_BUFFER_PTS(buffer);
    segment.base = self->end_running_time;
    gst_base_src_new_segment(GST_BASE_SRC(self), &segment);
    self->needs_segment = FALSE;
  }
  GstClockTime end =
      gst_segment_to_running_time(&GST_BASE_SRC(self)->segment, GST_FORMAT_TIME,
                                  GST_BUFFER_PTS(buffer) + (GstClockTime)MAX(0, numbers[DURATION]));
  self->end_running_time = GST_CLOCK_TIME_IS_VALID(end) ? end : self->end_running_time;
}

static void set_details(SysmemSrc *self, GstBuffer *buffer, const gint64 *numbers) {
  set_times(self, buffer, numbers);
  GST_BUFFER_FLAG_SET(buffer, (guint)numbers[FIELDS] << FIELD_FLAGS_SHIFT & FIELD_FLAGS);
  if (numbers[CROP_WIDTH] != self->info.width || numbers[CROP_HEIGHT] != self->info.height) {
    GstVideoCropMeta *crop = gst_buffer_add_video_crop_meta(buffer);
    crop->x = (guint)CLAMP(numbers[CROP_X], 0, self->info.width - 1);
    crop->y = (guint)CLAMP(numbers[CROP_Y], 0, self->info.height - 1);
    crop->width = (guint)CLAMP(numbers[CROP_WIDTH], 1, self->info.width - (gint)crop->x);
    crop->height = (guint)CLAMP(numbers[CROP_HEIGHT], 1, self->info.height - (gint)crop->y);
  }
}

static gboolean read_frame(const SysmemSrc *self, const Record *record, gint64 *numbers,
                           GstVideoInfo *layout) {
  if (!self->collection || !link_numbers(record, "frame", numbers,
                                         FIRST_PLANE + 2 * GST_VIDEO_INFO_N_PLANES(&self->info))) {
    return FALSE;
  }
  const struct sysmem_buffers *buffers = self->collection->buffers;
  *layout = self->info;
  layout->size = buffers->size_bytes;
  for (guint i = 0; i < GST_VIDEO_INFO_N_PLANES(layout); i++) {
    layout->offset[i] = (gsize)numbers[FIRST_PLANE + 2 * i];
    layout->stride[i] = (gint)CLAMP(numbers[FIRST_PLANE + 2 * i + 1], 0, G_MAXINT);
  }
  return numbers[INDEX] >= 0 && numbers[INDEX] < buffers->count &&
         buffers->buffer[numbers[INDEX]] && layout_fits(layout, layout->size);
}

static GstFlowReturn take_frame(SysmemSrc *self, const Record *record, GstBuffer **buffer) {
  gint64 numbers[FIRST_PLANE + 2 * GST_VIDEO_MAX_PLANES];
  GstVideoInfo layout;
  if (!read_frame(self, record, numbers, &layout)) {
    return FAIL(self, "the producer has sent a frame that is not in the buffers");
  }
  GstMemory *memory =
      lender_lend(self->lender, self->collection, (guint)numbers[INDEX], numbers[SERIAL]);
  // DMA_DRM caps rule a copy out. So once a frame needs one, the caps stay plain.
  gboolean is_drm = self->drm_caps && gst_is_dmabuf_memory(memory) && can_lend(self);
  if (!is_drm) {
    gst_clear_caps(&self->drm_caps);
  }
  GstFlowReturn flow = announce(self, is_drm ? self->drm_caps : self->plain_caps);
  if (flow != GST_FLOW_OK) {
    gst_memory_unref(memory);
    return flow;
  }
  Stat reason = is_drm ? STAT_COUNT : reason_to_copy(self, &layout);
  if (reason == STAT_COUNT && !is_drm && !self->outlet.takes_video_meta) {
    memory->size = self->info.size;
  }
  g_autoptr(GstBuffer) frame = layout_new_buffer(&layout, memory);
  if (reason == STAT_COUNT) {
    *buffer = g_steal_pointer(&frame);
  } else if (outlet_copy(&self->outlet, &self->info, frame, buffer) == GST_FLOW_OK) {
    stats_count(self, &self->stats, reason, 1);
  } else {
    return FAIL(self, "a frame cannot be copied");
  }
  set_details(self, *buffer, numbers);
  stats_count(self, &self->stats, STAT_FRAMES, 1);
  return GST_FLOW_OK;
}

static GstFlowReturn take_record(SysmemSrc *self, Record *record, GstBuffer **buffer) {
  gint64 numbers[2];
  if (link_numbers(record, "offer", numbers, 2) && record->token >= 0 && self->outlet.pool) {
    return take_offer(self, record->token, numbers[0], numbers[1] != 0);
  }
  if (record->token >= 0) {
    close(record->token);
  }
  if (link_after(record, "frame")) {
    return take_frame(self, record, buffer);
  }
  if (link_after(record, "caps")) {
    return take_caps(self, link_after(record, "caps"));
  }
  if (link_after(record, "error")) {
    g_autofree char *sentence = g_strescape(link_after(record, "error"), "\"");
    return FAIL(self, "the producer has failed: %s", sentence);
  }
  if (link_after(record, "eos")) {
    link_send(lender_link(self->lender), -1, "done");
    g_object_notify(G_OBJECT(self), "stats");
    return GST_FLOW_EOS;
  }
  self->needs_segment |= link_after(record, "segment") != NULL;
  return GST_FLOW_OK;
}

static GstFlowReturn create(GstPushSrc *base, GstBuffer **buffer) {
  SysmemSrc *self = SYSMEM_SRC(base);
  GstFlowReturn flow = self->lender ? GST_FLOW_OK : connect_to_producer(self);
  for (*buffer = NULL; flow == GST_FLOW_OK && !*buffer;) {
    Record record;
    flow = next_record(self, &record);
    flow = flow ? flow : take_record(self, &record, buffer);
  }
  return flow;
}

// The caps are the producer's, and are set as they come.
static gboolean negotiate(G_GNUC_UNUSED GstBaseSrc *base) { return TRUE; }

// GstBaseSrc asks before there are caps too, which not every sink can take.
static GstPadProbeReturn drop_early_query(G_GNUC_UNUSED GstPad *pad, GstPadProbeInfo *info,
                                          G_GNUC_UNUSED gpointer data) {
  GstCaps *caps = NULL;
  if (GST_QUERY_TYPE(GST_PAD_PROBE_INFO_QUERY(info)) != GST_QUERY_ALLOCATION) {
    return GST_PAD_PROBE_OK;
  }
  gst_query_parse_allocation(GST_PAD_PROBE_INFO_QUERY(info), &caps, NULL);
  return caps ? GST_PAD_PROBE_OK : GST_PAD_PROBE_DROP;
}

// It comes here when downstream has been changed. The outlet has the only pool.
static gboolean decide_allocation(GstBaseSrc *base, GstQuery *query) {
  SysmemSrc *self = SYSMEM_SRC(base);
  GstCaps *caps = NULL;
  gst_query_parse_allocation(query, &caps, NULL);
  while (gst_query_get_n_allocation_pools(query) > 0) {
    gst_query_remove_nth_allocation_pool(query, 0);
  }
  if (caps && self->outlet.pool) {
    outlet_ask(&self->outlet, GST_BASE_SRC_PAD(base), caps, self->needs.alignment);
  }
  return TRUE;
}

static gboolean start(GstBaseSrc *base) {
  SysmemSrc *self = SYSMEM_SRC(base);
  GST_OBJECT_LOCK(self);
  needs_copy(&self->needs, &self->properties);
  GST_OBJECT_UNLOCK(self);
  stats_reset(self, &self->stats);
  self->needs_segment = TRUE;
  self->end_running_time = 0;
  return wake_clear(self->wake_fd);
}

static gboolean stop(GstBaseSrc *base) {
  SysmemSrc *self = SYSMEM_SRC(base);
  if (self->collection) {
    // An abort, since a participant that was there from the start keeps its share if it leaves
    // cleanly.
    collection_retire(g_steal_pointer(&self->collection), "the consumer has stopped");
  }
  if (self->lender) {
    lender_leave(g_steal_pointer(&self->lender));
  }
  outlet_clear(&self->outlet);
  gst_clear_caps(&self->plain_caps);
  gst_clear_caps(&self->drm_caps);
  gst_clear_caps(&self->announced);
  return TRUE;
}

static gboolean unlock(GstBaseSrc *base) { return wake_set(SYSMEM_SRC(base)->wake_fd); }

static gboolean unlock_stop(GstBaseSrc *base) { return wake_clear(SYSMEM_SRC(base)->wake_fd); }

static void set_property(GObject *object, guint id, const GValue *value,
                         G_GNUC_UNUSED GParamSpec *spec) {
  SysmemSrc *self = SYSMEM_SRC(object);
  GST_OBJECT_LOCK(self);
  if (id == PROP_CONNECT_TIMEOUT) {
    self->connect_timeout_ms = g_value_get_uint(value);
  } else {
    needs_set(&self->properties, id, value);
  }
  GST_OBJECT_UNLOCK(self);
}

static void get_property(GObject *object, guint id, GValue *value, G_GNUC_UNUSED GParamSpec *spec) {
  SysmemSrc *self = SYSMEM_SRC(object);
  if (id == PROP_STATS) {
    g_value_take_boxed(value, stats_describe(self, &self->stats));
    return;
  }
  GST_OBJECT_LOCK(self);
  if (id == PROP_CONNECT_TIMEOUT) {
    g_value_set_uint(value, self->connect_timeout_ms);
  } else {
    needs_get(&self->properties, id, value);
  }
  GST_OBJECT_UNLOCK(self);
}

static void finalize(GObject *object) {
  SysmemSrc *self = SYSMEM_SRC(object);
  needs_clear(&self->properties);
  needs_clear(&self->needs);
  close(self->wake_fd);
  G_OBJECT_CLASS(sysmem_src_parent_class)->finalize(object);
}

static void sysmem_src_class_init(SysmemSrcClass *type) {
  GObjectClass *object = G_OBJECT_CLASS(type);
  object->set_property = set_property;
  object->get_property = get_property;
  object->finalize = finalize;
  needs_install(object, SYSMEM_CPU_READ, DEFAULT_BUFFERS_HELD);
  g_object_class_install_property(
      object, PROP_CONNECT_TIMEOUT,
      g_param_spec_uint("connect-timeout", "Connect timeout",
                        "How long to wait for the producer's socket, in milliseconds", 0, G_MAXUINT,
                        DEFAULT_CONNECT_TIMEOUT_MS, SETTABLE));

  g_autoptr(GstCaps) caps = layout_supported_caps();
#if GST_CHECK_VERSION(1, 24, 0)
  gst_caps_append(caps, gst_caps_from_string(GST_VIDEO_DMA_DRM_CAPS_MAKE));
#endif
  gst_element_class_add_pad_template(
      GST_ELEMENT_CLASS(type), gst_pad_template_new("src", GST_PAD_SRC, GST_PAD_ALWAYS, caps));
  gst_element_class_set_static_metadata(GST_ELEMENT_CLASS(type), "sysmem source", "Source/Video",
                                        "Takes frames from a sysmemsink in another process",
                                        "sysmem");

  GstBaseSrcClass *src = GST_BASE_SRC_CLASS(type);
  src->start = start;
  src->stop = stop;
  src->unlock = unlock;
  src->unlock_stop = unlock_stop;
  src->negotiate = negotiate;
  src->decide_allocation = decide_allocation;
  GST_PUSH_SRC_CLASS(type)->create = create;
}

static void sysmem_src_init(SysmemSrc *self) {
  self->wake_fd = wake_new();
  gst_pad_add_probe(GST_BASE_SRC_PAD(self),
                    GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM | GST_PAD_PROBE_TYPE_PUSH, drop_early_query,
                    NULL, NULL);
  gst_base_src_set_format(GST_BASE_SRC(self), GST_FORMAT_TIME);
}
