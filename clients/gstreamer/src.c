// sysmemsrc: a stream's consumer.
#include <errno.h>

#include "drm.h"
#include "elements.h"
#include "receiver.h"

// A pipeline that is not live has no latency to tell, but its elements still take their time.
#define LEAST_LATENCY (10 * GST_MSECOND)

struct _SysmemSrc {
  GstPushSrc parent;
  Properties properties;

  Stats stats;
  Pump *pump;

  // From start() to stop().
  Properties needs;
  Receiver receiver;
  Timeline timeline;
  GstClockTime last_pts;

  // The element's lock guards these.
  GstClockTimeDiff downstream_late_ns;
  gboolean is_paused, owes_preroll;
};

G_DEFINE_TYPE(SysmemSrc, sysmem_src, GST_TYPE_PUSH_SRC)

static void follow(gpointer element) {
  SysmemSrc *self = element;
  stats_follow(&self->stats, self->pump, TRUE);
}

// A sink that is not live needs something to pause on, and a paused consumer gets no frames.
static gboolean fills_gap(SysmemSrc *self, gboolean is_skipped) {
  GST_OBJECT_LOCK(self);
  gboolean fills = self->owes_preroll && (is_skipped || self->needs.reconnect);
  self->owes_preroll &= !fills;
  GST_OBJECT_UNLOCK(self);
  if (fills) {
    gst_pad_push_event(GST_BASE_SRC_PAD(self),
                       gst_event_new_gap(self->last_pts, GST_CLOCK_TIME_NONE));
  }
  return fills;
}

static GstFlowReturn take_frame(SysmemSrc *self, struct sysmem_frame *frame, gboolean is_timed,
                                GstBuffer **buffer) {
  GST_LOG_OBJECT(self, "%" GST_STIME_FORMAT " is %" GST_STIME_FORMAT " late",
                 GST_STIME_ARGS(frame->pts_ns), GST_STIME_ARGS(frame->late_ns));
  GST_OBJECT_LOCK(self);
  frame->late_ns = MAX(frame->late_ns, self->downstream_late_ns);
  self->downstream_late_ns = 0;
  GST_OBJECT_UNLOCK(self);
  if (!timeline_place(&self->timeline, GST_BASE_SRC(self), frame, is_timed)) {
    frame->dropped = TRUE;
    pump_release(self->pump, frame);
    return GST_FLOW_OK;
  }
  self->last_pts = (GstClockTime)MAX(0, frame->pts_ns);
  return receiver_take_frame(&self->receiver, frame, buffer);
}

static GstFlowReturn take_end(SysmemSrc *self) {
  follow(self);
  g_object_notify(G_OBJECT(self), "stats");
  if (self->needs.reconnect) {
    return GST_FLOW_OK;
  }
  pump_stop(self->pump);  // A producer that seeks back must not wait for us.
  return GST_FLOW_EOS;
}

static GstFlowReturn step(SysmemSrc *self, GstBuffer **buffer) {
  Pump *pump = self->pump;
  struct sysmem_stream *stream = pump_lock(pump);
  const struct sysmem_event *event = NULL;
  enum sysmem_status status = stream ? sysmem_stream_next(stream, &event) : SYSMEM_BAD_STATE;
  gboolean is_timed = stream && sysmem_stream_state(stream)->timed;
  guint64 mark = pump_unlock(pump);
  follow(self);
  if (status == SYSMEM_TIMED_OUT) {
    return fills_gap(self, is_timed) || pump_wait(pump, mark, -1) ? GST_FLOW_OK : GST_FLOW_FLUSHING;
  }
  if (status != SYSMEM_OK) {
    return stream ? GST_FLOW_ERROR : GST_FLOW_EOS;
  }
  switch (event->kind) {
    case SYSMEM_EVENT_FRAME:
      return take_frame(self, event->frame, is_timed, buffer);
    case SYSMEM_EVENT_CAPS:
      return receiver_take_caps(&self->receiver, event->text);
    case SYSMEM_EVENT_TAGS:
      receiver_take_tags(&self->receiver, event->text);
      return GST_FLOW_OK;
    case SYSMEM_EVENT_END:
      return take_end(self);
    default:
      return GST_FLOW_OK;
  }
}

static GstFlowReturn create(GstPushSrc *base, GstBuffer **buffer) {
  GstFlowReturn flow = GST_FLOW_OK;
  for (*buffer = NULL; flow == GST_FLOW_OK && !*buffer;) {
    flow = step(SYSMEM_SRC(base), buffer);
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
  if (caps && self->receiver.outlet.pool) {
    outlet_ask(&self->receiver.outlet, GST_BASE_SRC_PAD(base), caps, self->needs.alignment);
  }
  return TRUE;
}

// Frames wait here until they are due, so any latency downstream will do.
static gboolean handle_query(GstBaseSrc *base, GstQuery *query) {
  if (GST_QUERY_TYPE(query) != GST_QUERY_LATENCY) {
    return GST_BASE_SRC_CLASS(sysmem_src_parent_class)->query(base, query);
  }
  gst_query_set_latency(query, gst_base_src_is_live(base), 0, GST_CLOCK_TIME_NONE);
  return TRUE;
}

static void tell_stream(SysmemSrc *self) {
  struct sysmem_stream *stream = pump_lock(self->pump);
  if (stream) {
    GST_OBJECT_LOCK(self);
    sysmem_stream_set_latency(stream, (gint64)MAX(self->timeline.latency, LEAST_LATENCY));
    sysmem_stream_set_paused(stream, self->is_paused);
    GST_OBJECT_UNLOCK(self);
  }
  pump_unlock_changed(self->pump);
}

static gboolean handle_event(GstBaseSrc *base, GstEvent *event) {
  SysmemSrc *self = SYSMEM_SRC(base);
  GST_OBJECT_LOCK(self);
  if (GST_EVENT_TYPE(event) == GST_EVENT_LATENCY) {
    gst_event_parse_latency(event, &self->timeline.latency);
  } else if (GST_EVENT_TYPE(event) == GST_EVENT_QOS) {
    gst_event_parse_qos(event, NULL, NULL, &self->downstream_late_ns, NULL);
  }
  GST_OBJECT_UNLOCK(self);
  if (GST_EVENT_TYPE(event) == GST_EVENT_LATENCY) {
    tell_stream(self);
    return TRUE;
  }
  return GST_BASE_SRC_CLASS(sysmem_src_parent_class)->event(base, event);
}

static GstStateChangeReturn change_state(GstElement *element, GstStateChange change) {
  SysmemSrc *self = SYSMEM_SRC(element);
  if (change == GST_STATE_CHANGE_PAUSED_TO_PLAYING ||
      change == GST_STATE_CHANGE_PLAYING_TO_PAUSED) {
    gboolean is_live = gst_base_src_is_live(GST_BASE_SRC(self));
    GST_OBJECT_LOCK(self);
    self->is_paused = change == GST_STATE_CHANGE_PLAYING_TO_PAUSED;
    self->timeline.is_playing = !self->is_paused;
    self->owes_preroll = self->is_paused && !is_live && self->stats.counts[STAT_FRAMES] > 0;
    GST_OBJECT_UNLOCK(self);
    tell_stream(self);
  }
  return GST_ELEMENT_CLASS(sysmem_src_parent_class)->change_state(element, change);
}

static gboolean stop(GstBaseSrc *base) {
  SysmemSrc *self = SYSMEM_SRC(base);
  pump_stop(self->pump);
  receiver_clear(&self->receiver);
  return TRUE;
}

static gboolean start(GstBaseSrc *base) {
  SysmemSrc *self = SYSMEM_SRC(base);
  properties_copy(self, &self->needs, &self->properties);
  GST_OBJECT_LOCK(self);
  self->timeline = (Timeline){0};
  self->is_paused = self->owes_preroll = FALSE;
  GST_OBJECT_UNLOCK(self);
  stats_reset(&self->stats, self);
  g_autoptr(GstCaps) taken = gst_pad_peer_query_caps(GST_BASE_SRC_PAD(self), NULL);
  g_autofree char *drm_formats = drm_formats_of_caps(taken);
  struct sysmem_stream *stream = sysmem_consumer_new(
      SYSMEM_STREAM(.drm_formats = drm_formats, .path = self->needs.socket_path,
                    .connect_timeout_ms = self->needs.connect_timeout_ms,
                    .flags = SYSMEM_TAKES_STILLS | SYSMEM_TAKES_METADATA |
                             (self->needs.heap && *self->needs.heap ? 0U : SYSMEM_TAKES_IMPORTS) |
                             (self->needs.reconnect ? SYSMEM_RECONNECT : 0U)));
  if (!stream) {
    POST(self, GST_MESSAGE_ERROR, GST_RESOURCE_ERROR_FAILED,
         g_strdup_printf("cannot make a stream: %s", g_strerror(errno)));
    return FALSE;
  }
  sysmem_stream_set_latency(stream, LEAST_LATENCY);
  // With no time to wait, the change of state itself fails. gst-launch-1.0 would hang on an error
  // that came so early from a thread.
  const struct sysmem_event *none = NULL;
  if (self->needs.connect_timeout_ms == 0 && !self->needs.reconnect &&
      sysmem_stream_next(stream, &none) != SYSMEM_TIMED_OUT) {
    POST(self, GST_MESSAGE_ERROR, GST_RESOURCE_ERROR_FAILED,
         g_utf8_make_valid(sysmem_stream_state(stream)->reason, -1));
    sysmem_stream_free(stream);
    return FALSE;
  }
  self->receiver =
      (Receiver){.src = base, .pump = self->pump, .stats = &self->stats, .needs = &self->needs};
  pump_start(self->pump, stream);
  return TRUE;
}

static gboolean unlock(GstBaseSrc *base) { return pump_interrupt(SYSMEM_SRC(base)->pump, TRUE); }

static gboolean unlock_stop(GstBaseSrc *base) {
  return pump_interrupt(SYSMEM_SRC(base)->pump, FALSE);
}

static void set_property(GObject *object, guint id, const GValue *value,
                         G_GNUC_UNUSED GParamSpec *spec) {
  properties_set(object, &SYSMEM_SRC(object)->properties, id, value);
}

static void get_property(GObject *object, guint id, GValue *value, GParamSpec *spec) {
  properties_get(object, &SYSMEM_SRC(object)->properties, &SYSMEM_SRC(object)->stats, spec, id,
                 value);
}

static void finalize(GObject *object) {
  SysmemSrc *self = SYSMEM_SRC(object);
  properties_clear(&self->properties);
  properties_clear(&self->needs);
  pump_unref(self->pump);
  G_OBJECT_CLASS(sysmem_src_parent_class)->finalize(object);
}

static void sysmem_src_class_init(SysmemSrcClass *type) {
  GObjectClass *object = G_OBJECT_CLASS(type);
  object->set_property = set_property;
  object->get_property = get_property;
  object->finalize = finalize;
  properties_install(object, FALSE);

  GstCaps *caps = layout_supported_caps();
  gst_caps_append(caps, drm_caps_of_formats(NULL));
  add_pad_template(type, "src", GST_PAD_SRC, caps);
  gst_element_class_set_static_metadata(GST_ELEMENT_CLASS(type), "sysmem source", "Source/Video",
                                        "Takes frames from a sysmemsink in another process",
                                        "sysmem");

  GST_ELEMENT_CLASS(type)->change_state = change_state;
  GstBaseSrcClass *src = GST_BASE_SRC_CLASS(type);
  src->start = start;
  src->stop = stop;
  src->unlock = unlock;
  src->unlock_stop = unlock_stop;
  src->negotiate = negotiate;
  src->decide_allocation = decide_allocation;
  src->query = handle_query;
  src->event = handle_event;
  GST_PUSH_SRC_CLASS(type)->create = create;
}

static void sysmem_src_init(SysmemSrc *self) {
  self->pump = pump_new(follow, self);

  gst_pad_add_probe(GST_BASE_SRC_PAD(self),
                    GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM | GST_PAD_PROBE_TYPE_PUSH, drop_early_query,
                    NULL, NULL);
  gst_base_src_set_format(GST_BASE_SRC(self), GST_FORMAT_TIME);
  gst_base_src_set_automatic_eos(GST_BASE_SRC(self), FALSE);
}
