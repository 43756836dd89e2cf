// sysmemsink: a stream's producer.
#include <errno.h>

#include "clock.h"
#include "drm.h"
#include "elements.h"
#include "metadata.h"
#include "sender.h"

// An audio sink ignores a change of latency that is under 40 ms. So the delay that an ordinary
// display needs is there from the start.
#define LEAST_DELAY (30 * GST_MSECOND)
#define LINK_DELAY (5 * GST_MSECOND)

// Less than this is the scheduler's noise.
#define LEAST_LATENESS_NS ((gint64)(20 * GST_MSECOND))

struct _SysmemSink {
  GstBaseSink parent;
  Properties properties;

  Stats stats;
  Pump *pump;
  Supply *supply;

  // From start() to stop().

  GstClockTime own_delay;
  GstTagList *tags[GST_TAG_SCOPE_GLOBAL + 1];
  guint64 report_count;
  gint has_played;

  // It guards the sender. The helper sends a still that the streaming thread has left there.
  GMutex lock;
  Sender sender;
  gboolean has_still;
};

G_DEFINE_TYPE(SysmemSink, sysmem_sink, GST_TYPE_BASE_SINK)

// A failure during the first preroll waits for the first frame, as gst-launch-1.0 hangs on an error
// that comes so early.
static struct sysmem_stream_state follow(SysmemSink *self) {
  pump_lock(self->pump);
  gboolean has_device = self->supply->served.is_device;  // It has no first frame without buffers.
  pump_unlock(self->pump);
  struct sysmem_stream_state state =
      stats_follow(&self->stats, self->pump, has_device || g_atomic_int_get(&self->has_played));
  if (state.timed) {
    GstClockTime delay =
        CLAMP((GstClockTime)state.latency_ns + LINK_DELAY, LEAST_DELAY, GST_SECOND);
    gst_base_sink_set_render_delay(GST_BASE_SINK(self), MAX(delay, self->own_delay));
  }
  return state;
}

static void send_still(gpointer element) {
  SysmemSink *self = element;
  g_mutex_lock(&self->lock);
  if (self->has_still && !self->sender.is_sent) {
    sender_try(&self->sender, TRUE, 0, &(guint64){0});
  }
  g_mutex_unlock(&self->lock);
  follow(self);
}

static void load(SysmemSink *self, GstBuffer *optional, gboolean is_still) {
  g_mutex_lock(&self->lock);
  if (optional) {
    sender_load(&self->sender, optional, &GST_BASE_SINK(self)->segment);
  } else {
    sender_unload(&self->sender);
  }
  self->has_still = is_still;
  g_mutex_unlock(&self->lock);
}

static GstFlowReturn preroll(GstBaseSink *base, GstBuffer *buffer) {
  if (gst_buffer_n_memory(buffer) > 0) {
    load(SYSMEM_SINK(base), buffer, TRUE);
    send_still(base);
  }
  return GST_FLOW_OK;
}

// A wait is also interrupted when the pipeline pauses, and then goes on afterwards.
static GstFlowReturn await_change(SysmemSink *self, guint64 mark) {
  GstFlowReturn flow = pump_wait(self->pump, mark, -1)
                           ? GST_FLOW_OK
                           : gst_base_sink_wait_preroll(GST_BASE_SINK(self));
  follow(self);
  return flow;
}

// In reverse, a frame is due at its end.
static GstClockTime running_time_of(GstBaseSink *base, GstBuffer *buffer) {
  GstClockTime start = GST_BUFFER_PTS(buffer),
               duration = GST_BUFFER_DURATION_IS_VALID(buffer) ? GST_BUFFER_DURATION(buffer) : 0;
  GstClockTime stop = GST_CLOCK_TIME_NONE;
  return base->segment.format == GST_FORMAT_TIME && GST_CLOCK_TIME_IS_VALID(start) &&
                 gst_segment_clip(&base->segment, GST_FORMAT_TIME, start, start + duration, &start,
                                  &stop)
             ? gst_segment_to_running_time(&base->segment, GST_FORMAT_TIME,
                                           base->segment.rate < 0 ? stop : start)
             : GST_CLOCK_TIME_NONE;
}

static gint64 deadline_of(GstBaseSink *base, GstClockTime running_time) {
  gint64 origin_ns = 0;
  if (!gst_base_sink_get_sync(base)) {
    return 0;
  }
  return GST_CLOCK_TIME_IS_VALID(running_time) && clock_find_origin(base, &origin_ns)
             ? MAX(1, origin_ns + (gint64)(running_time + gst_base_sink_get_latency(base)) +
                          gst_base_sink_get_ts_offset(base))
             : g_get_monotonic_time() * 1000;
}

// A decoder skips twice the lateness that it is told.
static void send_qos(SysmemSink *self, const struct sysmem_stream_state *state,
                     GstClockTime running_time) {
  guint64 report_count = state->shown_count + state->dropped_count;
  if (self->supply->needs.leaky && report_count != self->report_count &&
      state->late_ns > LEAST_LATENESS_NS && GST_CLOCK_TIME_IS_VALID(running_time)) {
    GST_DEBUG_OBJECT(self, "the consumers are %" GST_STIME_FORMAT " late",
                     GST_STIME_ARGS(state->late_ns));
    gst_pad_push_event(
        GST_BASE_SINK_PAD(self),
        gst_event_new_qos(GST_QOS_TYPE_UNDERFLOW, 1 + (gdouble)state->late_ns / GST_SECOND,
                          state->late_ns / 2, running_time));
  }
  self->report_count = report_count;
}

static GstFlowReturn render(GstBaseSink *base, GstBuffer *buffer) {
  SysmemSink *self = SYSMEM_SINK(base);
  GstClockTime running_time = running_time_of(base, buffer);
  GstFlowReturn flow = GST_FLOW_OK;
  g_atomic_int_set(&self->has_played, TRUE);
  if (gst_buffer_n_memory(buffer) > 0) {
    load(self, buffer, FALSE);
    guint64 mark = 0;
    while (flow == GST_FLOW_OK && sender_try(&self->sender, FALSE, deadline_of(base, running_time),
                                             &mark) == SYSMEM_TIMED_OUT) {
      flow = await_change(self, mark);
    }
  }
  load(self, NULL, FALSE);
  struct sysmem_stream_state state = follow(self);
  send_qos(self, &state, running_time);
  return state.status == SYSMEM_OK ? flow : GST_FLOW_ERROR;
}

static GstFlowReturn wait_event(GstBaseSink *base, GstEvent *event) {
  SysmemSink *self = SYSMEM_SINK(base);
  GstFlowReturn flow = GST_BASE_SINK_CLASS(sysmem_sink_parent_class)->wait_event(base, event);
  if (flow != GST_FLOW_OK || GST_EVENT_TYPE(event) != GST_EVENT_EOS) {
    return flow;
  }
  g_atomic_int_set(&self->has_played, TRUE);
  load(self, NULL, FALSE);
  for (enum sysmem_status status = SYSMEM_TIMED_OUT;
       flow == GST_FLOW_OK && status == SYSMEM_TIMED_OUT;) {
    status = sysmem_stream_end(pump_lock(self->pump), NULL);
    guint64 mark = pump_unlock(self->pump);
    flow = status == SYSMEM_TIMED_OUT ? await_change(self, mark) : GST_FLOW_OK;
  }
  flow = follow(self).status == SYSMEM_OK ? flow : GST_FLOW_ERROR;
  g_object_notify(G_OBJECT(self), "stats");
  return flow;
}

static void set_tags(SysmemSink *self, GstTagScope scope, GstTagList *optional) {
  if (gst_tag_list_replace(&self->tags[scope], optional)) {
    g_autoptr(GstTagList) all = gst_tag_list_merge(
        self->tags[GST_TAG_SCOPE_GLOBAL], self->tags[GST_TAG_SCOPE_STREAM], GST_TAG_MERGE_REPLACE);
    g_autofree char *text =
        all ? metadata_write_tags(all, stats_drop_metadata, &self->stats) : g_strdup("");
    sysmem_stream_set_tags(pump_lock(self->pump), text);
    pump_unlock(self->pump);
  }
}

static void flush(SysmemSink *self) {
  load(self, NULL, FALSE);
  struct sysmem_stream *stream = pump_lock(self->pump);
  if (stream) {
    sysmem_stream_flush(stream);
  }
  self->supply->is_flushing = TRUE;
  pump_unlock_changed(self->pump);
}

static gboolean handle_event(GstBaseSink *base, GstEvent *event) {
  SysmemSink *self = SYSMEM_SINK(base);
  GstEventType type = GST_EVENT_TYPE(event);
  if (type == GST_EVENT_SEGMENT) {
    const GstSegment *segment = NULL;
    gst_event_parse_segment(event, &segment);
    load(self, NULL, FALSE);
    self->sender.starts_segment = TRUE;
    pump_lock(self->pump);
    self->supply->is_reverse = segment->rate < 0;
    pump_unlock(self->pump);
  } else if (type == GST_EVENT_TAG) {
    GstTagList *tags = NULL;
    gst_event_parse_tag(event, &tags);
    set_tags(self, gst_tag_list_get_scope(tags), tags);
  } else if (type == GST_EVENT_STREAM_START) {
    set_tags(self, GST_TAG_SCOPE_STREAM, NULL);
  }
  if (type == GST_EVENT_STREAM_START || type == GST_EVENT_FLUSH_STOP) {
    pump_lock(self->pump);
    self->supply->is_flushing = FALSE;
    pump_unlock(self->pump);
  }
  gboolean is_handled = GST_BASE_SINK_CLASS(sysmem_sink_parent_class)->event(base, event);
  // By now the streaming thread has left render(), so nothing older can follow the flush.
  if (type == GST_EVENT_FLUSH_START) {
    flush(self);
  }
  return is_handled;
}

static gboolean set_caps(GstBaseSink *base, GstCaps *caps) {
  load(SYSMEM_SINK(base), NULL, FALSE);
  return sender_set_caps(&SYSMEM_SINK(base)->sender, caps);
}

// Tiles are offered only if every consumer takes them, or if there is none yet and upstream has
// nothing else.
static GstCaps *get_caps(GstBaseSink *base, GstCaps *filter) {
  Pump *pump = SYSMEM_SINK(base)->pump;
  struct sysmem_stream *stream = pump_lock(pump);
  gboolean has_consumer = stream && sysmem_stream_state(stream)->consumer_count > 0;
  g_autofree char *names = stream ? g_strdup(sysmem_stream_state(stream)->drm_formats) : NULL;
  pump_unlock(pump);
  g_autoptr(GstCaps) caps = gst_caps_merge(layout_supported_caps(), drm_caps_of_formats(names));
  if (filter && !has_consumer && !gst_caps_can_intersect(filter, caps)) {
    gst_caps_append(caps, drm_caps_of_formats(NULL));
  }
  return filter ? gst_caps_intersect_full(filter, caps, GST_CAPS_INTERSECT_FIRST)
                : g_steal_pointer(&caps);
}

// The base class would judge them by what is offered with no filter.
static gboolean handle_query(GstBaseSink *base, GstQuery *query) {
  if (GST_QUERY_TYPE(query) != GST_QUERY_ACCEPT_CAPS) {
    return GST_BASE_SINK_CLASS(sysmem_sink_parent_class)->query(base, query);
  }
  GstCaps *caps = NULL;
  gst_query_parse_accept_caps(query, &caps);
  g_autoptr(GstCaps) taken = get_caps(base, caps);
  gst_query_set_accept_caps_result(query, gst_caps_is_subset(caps, taken));
  return TRUE;
}

// It admits to no maximum, as libav ignores a pool that has a small one.
static gboolean propose_allocation(GstBaseSink *base, GstQuery *query) {
  GstCaps *caps = NULL;
  gboolean needs_pool = FALSE;
  GstVideoInfo info;
  gst_query_parse_allocation(query, &caps, &needs_pool);
  if (!caps || !drm_read_caps(caps, &info, &(guint64){0})) {
    return FALSE;
  }
  g_autoptr(GstBufferPool) pool = needs_pool ? supply_new_pool(SYSMEM_SINK(base)->supply) : NULL;
  if (pool) {
    GstStructure *config = gst_buffer_pool_get_config(pool);
    gst_buffer_pool_config_set_params(config, caps, (guint)info.size, 0, 0);
    gst_buffer_pool_set_config(pool, config);
  }
  gst_query_add_allocation_pool(query, pool, (guint)info.size, PASSING_COUNT, 0);
  gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, NULL);
  return TRUE;
}

static gboolean start(GstBaseSink *base) {
  SysmemSink *self = SYSMEM_SINK(base);
  const Properties *needs = &self->supply->needs;
  properties_copy(self, &self->supply->needs, &self->properties);
  guint32 flags = (gst_base_sink_get_sync(base) ? SYSMEM_TIMED : 0U) |
                  (needs->leaky ? SYSMEM_LEAKY : 0U) |
                  (needs->wait_for_connection ? SYSMEM_WAIT_FOR_CONSUMER : 0U) |
                  (needs->has_spare_buffers ? SYSMEM_EXACT_SPARE_COUNT : 0U);
  stats_reset(&self->stats, self);
  struct sysmem_stream *stream =
      sysmem_producer_new(SYSMEM_STREAM(.path = needs->socket_path, .flags = flags,
                                        .spare_count = needs->spare_buffers));
  if (!stream) {
    POST(self, GST_MESSAGE_ERROR, GST_RESOURCE_ERROR_FAILED,
         g_strdup_printf("cannot listen on '%s': %s", needs->socket_path, g_strerror(errno)));
    return FALSE;
  }

  self->sender = (Sender){.supply = self->supply, .stats = &self->stats};
  self->own_delay = gst_base_sink_get_render_delay(base);
  self->has_played = FALSE;
  pump_start(self->pump, stream);
  follow(self);
  return TRUE;
}

static gboolean stop(GstBaseSink *base) {
  SysmemSink *self = SYSMEM_SINK(base);
  // A consumer that has a frame must not see it rewritten, so the lending ends before our buffers
  // are freed.
  pump_stop(self->pump);

  load(self, NULL, FALSE);
  pump_lock(self->pump);
  self->supply->served = (Wish){0};
  self->supply->picture = (GstVideoInfo){0};
  pump_unlock(self->pump);
  g_clear_pointer(&self->sender.caps, g_free);

  gst_base_sink_set_render_delay(base, self->own_delay);
  return TRUE;
}

// The link stays up in READY, which is how playbin goes to another file.
static GstStateChangeReturn change_state(GstElement *element, GstStateChange change) {
  GstStateChangeReturn result =
      GST_ELEMENT_CLASS(sysmem_sink_parent_class)->change_state(element, change);
  if (change == GST_STATE_CHANGE_PAUSED_TO_READY) {
    flush(SYSMEM_SINK(element));
    set_tags(SYSMEM_SINK(element), GST_TAG_SCOPE_STREAM, NULL);
    set_tags(SYSMEM_SINK(element), GST_TAG_SCOPE_GLOBAL, NULL);
  }
  return result;
}

static gboolean unlock(GstBaseSink *base) { return pump_interrupt(SYSMEM_SINK(base)->pump, TRUE); }

static gboolean unlock_stop(GstBaseSink *base) {
  return pump_interrupt(SYSMEM_SINK(base)->pump, FALSE);
}

static void set_property(GObject *object, guint id, const GValue *value,
                         G_GNUC_UNUSED GParamSpec *spec) {
  properties_set(object, &SYSMEM_SINK(object)->properties, id, value);
}

static void get_property(GObject *object, guint id, GValue *value, GParamSpec *spec) {
  properties_get(object, &SYSMEM_SINK(object)->properties, &SYSMEM_SINK(object)->stats, spec, id,
                 value);
}

static void finalize(GObject *object) {
  SysmemSink *self = SYSMEM_SINK(object);
  properties_clear(&self->properties);

  g_mutex_clear(&self->lock);
  supply_unref(self->supply);
  pump_unref(self->pump);
  G_OBJECT_CLASS(sysmem_sink_parent_class)->finalize(object);
}

static void sysmem_sink_class_init(SysmemSinkClass *type) {
  GObjectClass *object = G_OBJECT_CLASS(type);
  object->set_property = set_property;
  object->get_property = get_property;
  object->finalize = finalize;
  properties_install(object, TRUE);

  add_pad_template(type, "sink", GST_PAD_SINK,
                   gst_caps_merge(layout_supported_caps(), drm_caps_of_formats(NULL)));
  gst_element_class_set_static_metadata(GST_ELEMENT_CLASS(type), "sysmem sink", "Sink/Video",
                                        "Shares frames with other processes, in negotiated buffers",
                                        "sysmem");

  GST_ELEMENT_CLASS(type)->change_state = change_state;
  GstBaseSinkClass *sink = GST_BASE_SINK_CLASS(type);
  sink->start = start;
  sink->stop = stop;
  sink->unlock = unlock;
  sink->unlock_stop = unlock_stop;
  sink->get_caps = get_caps;
  sink->set_caps = set_caps;
  sink->propose_allocation = propose_allocation;
  sink->event = handle_event;
  sink->query = handle_query;
  sink->wait_event = wait_event;
  sink->preroll = preroll;
  sink->render = render;
}

static void sysmem_sink_init(SysmemSink *self) {
  g_mutex_init(&self->lock);
  self->pump = pump_new(send_still, self);
  self->supply = supply_new(self->pump);

  gst_base_sink_set_last_sample_enabled(GST_BASE_SINK(self), FALSE);
}
