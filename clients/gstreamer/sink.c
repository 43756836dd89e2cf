// sysmemsink. It negotiates when it renders a frame that its buffers do not suit, since only by
// then has a decoder said what padding it needs.
#include <errno.h>
#include <unistd.h>

#include "consumers.h"
#include "elements.h"
#include "memory.h"
#include "pool.h"
#include "wake.h"

enum { PROP_WAIT_FOR_CONNECTION = PROP_FIRST_OWN, PROP_SPARE_BUFFERS };
enum {
  DEFAULT_BUFFERS_HELD = 16,
  DEFAULT_SPARE_BUFFERS = 8,
  ANSWER_TIMEOUT_MS = 5000,
  OVERREAD_BYTES = 64,
  RETRY_MS = 10
};

struct _SysmemSink {
  GstBaseSink parent;
  Needs properties;
  gboolean waits_for_connection;
  guint spare_buffers;
  Stats stats;
  int wake_fd;
  Supply *supply;

  // The streaming thread's.
  Needs needs;
  Consumers *consumers;
  GstVideoInfo info;
  Collection *collection;
  Wish wish;
  GstVideoInfo layout;
  gboolean lends, has_negotiated;
};

G_DEFINE_TYPE(SysmemSink, sysmem_sink, GST_TYPE_BASE_SINK)

static GstFlowReturn fail_with_consumers(SysmemSink *self, const char *sentence) {
  g_autofree char *record = g_strconcat("error ", sentence, NULL);
  consumers_tell(self->consumers, record);
  return FAIL(self, "%s", sentence);
}

static GstFlowReturn flow_of(SysmemSink *self, Heard heard) {
  if (heard == HEARD_FAILURE) {
    return fail_with_consumers(self, self->collection ? collection_failure(self->collection)
                                                      : "the allocator has hung up");
  }
  return heard == HEARD_WAKE ? GST_FLOW_FLUSHING : GST_FLOW_OK;
}

static void retire(SysmemSink *self) {
  supply_lend(self->supply, NULL, NULL, NULL, 0);
  if (self->collection) {
    collection_retire(g_steal_pointer(&self->collection), NULL);
  }
}

static guint lent_count(const SysmemSink *self) {
  return MAX(self->needs.buffers_held, self->wish.min_buffers);
}

static void describe_ways(const SysmemSink *self, Way ways[WAY_COUNT]) {
  Needs needs = self->needs;
  needs.usage |= SYSMEM_CPU_WRITE;  // For copies.
  needs_way(&needs, &self->info, "sysmemsink, copying", 1, &ways[WAY_COPYING]);
  const Wish *wish = &self->wish;
  needs_way(&needs, &self->info, wish->natural.finfo ? "sysmemsink" : NULL, lent_count(self) + 1,
            &ways[WAY_DIRECT]);
  struct sysmem_image_constraints *image = &ways[WAY_DIRECT].image;
  image->min_coded_width += wish->padding.padding_left + wish->padding.padding_right;
  image->min_coded_height += wish->padding.padding_top + wish->padding.padding_bottom;
  image->tail_bytes = OVERREAD_BYTES;
  if (wish->insists_on_stride) {
    image->min_bytes_per_row = image->max_bytes_per_row = (guint)wish->natural.stride[0];
  }
}

// A late participant gets only buffers that nobody has claimed. This one claims some, and then
// goes.
static enum sysmem_status claim_spares(const SysmemSink *self, Collection *collection, int token,
                                       struct sysmem_node **node) {
  int child = -1;
  enum sysmem_status status =
      sysmem_duplicate(collection->client, token, SYSMEM_DISPENSABLE, &child);
  status =
      status ? status : sysmem_bind(collection->client, child, "sysmemsink, spare-buffers", node);
  status = status ? status
                  : sysmem_set_constraints(*node, SYSMEM_CONSTRAINTS(.usage = SYSMEM_USAGE_NONE,
                                                                     .min_buffer_count_for_camping =
                                                                         self->spare_buffers));
  return collection_check(collection, status);
}

// It takes the token over. Our group comes first in the tree, so its direct way counts before a
// consumer's.
static enum sysmem_status agree(SysmemSink *self, Collection *collection, int token,
                                guint invited_count) {
  Way ways[WAY_COUNT];
  describe_ways(self, ways);
  struct sysmem_node *spares = NULL;
  enum sysmem_status status = collection_answer(collection, token, ways);
  status = status ? status : claim_spares(self, collection, token, &spares);
  status = status ? status : consumers_invite(self->consumers, collection, token, invited_count);
  if (status != SYSMEM_OK) {
    close(token);
    return status;
  }
  status = collection_check(collection, sysmem_release_token(collection->client, token));
  status = status ? status
                  : collection_await(collection, self->wake_fd,
                                     invited_count > 0 ? ANSWER_TIMEOUT_MS : -1);
  sysmem_abort(spares, "it makes room for later consumers");
  return status;
}

static void adopt(SysmemSink *self, Collection *collection) {
  const Wish *wish = &self->wish;
  self->collection = collection;
  self->has_negotiated = TRUE;
  self->layout = self->info;
  layout_place(&self->layout,
               collection->way == WAY_DIRECT ? &wish->padding : &(GstVideoAlignment){0},
               collection->buffers);
  self->lends = collection->way == WAY_DIRECT &&
                (!wish->insists_on_stride || layout_same_strides(&self->layout, &wish->natural)) &&
                (!wish->insists_on_offsets || layout_same_planes(&self->layout, &wish->natural));
  supply_lend(self->supply, self->lends ? collection : NULL, wish, &self->layout, lent_count(self));
  stats_count(self, &self->stats, STAT_COLLECTIONS, 1);
}

// The token hangs up if the allocator goes meanwhile.
static GstFlowReturn await_first_consumer(SysmemSink *self, int token) {
  Heard heard = consumers_hear(self->consumers, token, 0);
  while (heard == HEARD && self->waits_for_connection && !self->has_negotiated &&
         consumers_count(self->consumers) == 0) {
    heard = consumers_hear(self->consumers, token, -1);
  }
  return flow_of(self, heard);
}

// All consumers have a say. If that fails the oldest alone has, and if that one is gone or silent,
// none. The others then join late, and can fail only themselves.
static GstFlowReturn negotiate(SysmemSink *self) {
  retire(self);
  for (guint invited_count = G_MAXUINT;; invited_count = MIN(invited_count, 2) - 1) {
    Collection *collection = collection_connect();
    if (!collection) {
      g_autofree char *sentence = g_strdup_printf(
          "there is no allocator (%s); start 'sysmem run --socket PATH' and set SYSMEM_SOCKET",
          g_strerror(errno));
      return fail_with_consumers(self, sentence);
    }
    int token = -1;
    enum sysmem_status status = collection_check(
        collection, sysmem_allocate_shared(collection->client, self->needs.socket_path, &token));
    GstFlowReturn flow =
        status ? fail_with_consumers(self, collection->reason) : await_first_consumer(self, token);
    if (flow == GST_FLOW_OK) {
      invited_count = invited_count == G_MAXUINT ? consumers_pick(self->consumers) : invited_count;
      status = agree(self, collection, token, invited_count);
      gboolean is_consumers_doing =
          invited_count > 1 ||
          (invited_count == 1 && (status == SYSMEM_PEER_CLOSED || status == SYSMEM_TIMED_OUT));
      if (status == SYSMEM_OK) {
        adopt(self, collection);
        return GST_FLOW_OK;
      }
      flow = status == SYSMEM_TIMED_OUT && wake_is_set(self->wake_fd, 0) ? GST_FLOW_FLUSHING
             : is_consumers_doing                                        ? GST_FLOW_OK
                                  : fail_with_consumers(self, collection->reason);
      consumers_withdraw(self->consumers);
    } else if (token >= 0) {
      sysmem_release_token(collection->client, token);
    }
    collection_retire(collection, NULL);
    if (flow != GST_FLOW_OK) {
      return flow;
    }
  }
}

static gboolean needs_other_buffers(SysmemSink *self) {
  Wish wish;
  gboolean has_wish = supply_latest_wish(self->supply, &self->info, &wish);
  if (self->collection && layout_same_picture(&self->layout, &self->info) &&
      (!has_wish || wish_equals(&wish, &self->wish))) {
    return FALSE;
  }
  self->wish = wish;
  return TRUE;
}

static gint64 time_on_link(GstClockTime time) {
  return GST_CLOCK_TIME_IS_VALID(time) ? (gint64)time : -1;
}

// The bytes are those of `shared`, and everything else is the original's.
static void send_frame(SysmemSink *self, GstBuffer *shared, GstBuffer *original) {
  GstMemory *memory = gst_buffer_peek_memory(shared, 0);
  const GstVideoMeta *planes = gst_buffer_get_video_meta(shared);
  const GstVideoCropMeta *crop = gst_buffer_get_video_crop_meta(original);
  g_autoptr(GString) details = g_string_new(NULL);
  g_string_printf(
      details, "%" G_GINT64_FORMAT " %" G_GINT64_FORMAT " %u %u %u %u %u",
      time_on_link(GST_BUFFER_PTS(original)), time_on_link(GST_BUFFER_DURATION(original)),
      (GST_BUFFER_FLAGS(original) & FIELD_FLAGS) >> FIELD_FLAGS_SHIFT, crop ? crop->x : 0,
      crop ? crop->y : 0, crop ? crop->width : (guint)self->info.width,
      crop ? crop->height : (guint)self->info.height);
  for (guint i = 0; i < GST_VIDEO_INFO_N_PLANES(&self->info); i++) {
    g_string_append_printf(details, " %" G_GSIZE_FORMAT " %d",
                           memory->offset + (planes ? planes->offset[i] : self->info.offset[i]),
                           planes ? planes->stride[i] : self->info.stride[i]);
  }
  memory_seal(memory);
  stats_count(self, &self->stats, STAT_DROPPED,
              consumers_send(self->consumers, self->collection,
                             (guint)memory_index(memory, self->collection), details->str));
  stats_count(self, &self->stats, STAT_FRAMES, 1);
}

static GstFlowReturn send_copy(SysmemSink *self, GstBuffer *buffer) {
  gint index;
  // One is always free, unless a consumer holds more than it said, or one that has left still holds
  // some.
  while ((index = collection_take(self->collection)) < 0) {
    GstFlowReturn flow = flow_of(
        self, consumers_hear(self->consumers, sysmem_node_fd(self->collection->node), RETRY_MS));
    if (flow != GST_FLOW_OK) {
      return flow;
    }
  }
  g_autoptr(GstBuffer) shared =
      layout_new_buffer(&self->layout, memory_wrap(self->collection, (guint)index, NULL, NULL));
  if (!layout_copy(&self->info, shared, buffer)) {
    return fail_with_consumers(self, "a frame cannot be mapped");
  }
  stats_count(self, &self->stats,
              self->wish.natural.finfo && !self->lends
                  ? STAT_LAYOUT
                  : supply_excuse(gst_buffer_peek_memory(buffer, 0)),
              1);
  send_frame(self, shared, buffer);
  return GST_FLOW_OK;
}

static GstFlowReturn try_to_render(SysmemSink *self, GstBuffer *buffer) {
  GstFlowReturn flow = needs_other_buffers(self) ? negotiate(self) : GST_FLOW_OK;
  flow = flow ? flow : flow_of(self, consumers_await_room(self->consumers, self->collection));
  if (flow != GST_FLOW_OK || consumers_count(self->consumers) == 0 ||
      gst_buffer_n_memory(buffer) == 0) {
    return flow;
  }
  if (gst_buffer_n_memory(buffer) > 1 ||
      memory_index(gst_buffer_peek_memory(buffer, 0), self->collection) < 0) {
    return send_copy(self, buffer);
  }
  send_frame(self, buffer, buffer);
  return GST_FLOW_OK;
}

// A wait is also woken when the pipeline pauses, and then goes on afterwards.
static gboolean resumes(GstBaseSink *base, GstFlowReturn *flow) {
  if (*flow != GST_FLOW_FLUSHING) {
    return FALSE;
  }
  *flow = gst_base_sink_wait_preroll(base);
  return *flow == GST_FLOW_OK;
}

static GstFlowReturn render(GstBaseSink *base, GstBuffer *buffer) {
  GstFlowReturn flow;
  do {
    flow = try_to_render(SYSMEM_SINK(base), buffer);
  } while (resumes(base, &flow));
  return flow;
}

static GstFlowReturn wait_event(GstBaseSink *base, GstEvent *event) {
  SysmemSink *self = SYSMEM_SINK(base);
  GstFlowReturn flow = GST_BASE_SINK_CLASS(sysmem_sink_parent_class)->wait_event(base, event);
  if (flow == GST_FLOW_OK && GST_EVENT_TYPE(event) == GST_EVENT_EOS) {
    consumers_hear(self->consumers, -1, 0);
    consumers_tell(self->consumers, "eos");
    do {
      flow = self->collection
                 ? flow_of(self, consumers_await_end(self->consumers,
                                                     sysmem_node_fd(self->collection->node)))
                 : GST_FLOW_OK;
    } while (resumes(base, &flow));
    g_object_notify(G_OBJECT(self), "stats");
  }
  return flow;
}

static gboolean handle_event(GstBaseSink *base, GstEvent *event) {
  if (GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT) {
    consumers_tell(SYSMEM_SINK(base)->consumers, "segment");
  }
  return GST_BASE_SINK_CLASS(sysmem_sink_parent_class)->event(base, event);
}

static gboolean set_caps(GstBaseSink *base, GstCaps *caps) {
  SysmemSink *self = SYSMEM_SINK(base);
  consumers_set_caps(self->consumers, caps);
  return gst_video_info_from_caps(&self->info, caps);
}

// It admits to no maximum, as libav ignores a pool that has a small one.
static gboolean propose_allocation(GstBaseSink *base, GstQuery *query) {
  GstCaps *caps = NULL;
  gboolean needs_pool = FALSE;
  GstVideoInfo info;
  gst_query_parse_allocation(query, &caps, &needs_pool);
  if (!caps || !gst_video_info_from_caps(&info, caps)) {
    return FALSE;
  }
  g_autoptr(GstBufferPool) pool = needs_pool ? supply_new_pool(SYSMEM_SINK(base)->supply) : NULL;
  if (pool) {
    GstStructure *config = gst_buffer_pool_get_config(pool);
    gst_buffer_pool_config_set_params(config, caps, (guint)info.size, 0, 0);
    gst_buffer_pool_set_config(pool, config);
  }
  gst_query_add_allocation_pool(query, pool, (guint)info.size, 0, 0);
  gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, NULL);
  return TRUE;
}

static gboolean start(GstBaseSink *base) {
  SysmemSink *self = SYSMEM_SINK(base);
  GST_OBJECT_LOCK(self);
  needs_copy(&self->needs, &self->properties);
  GST_OBJECT_UNLOCK(self);
  stats_reset(self, &self->stats);
  self->has_negotiated = FALSE;
  wake_clear(self->wake_fd);
  self->consumers = consumers_listen(self->needs.socket_path, self->wake_fd);
  if (!self->consumers) {
    (void)FAIL(self, "cannot listen on '%s': %s", self->needs.socket_path, g_strerror(errno));
  }
  return self->consumers != NULL;
}

static gboolean stop(GstBaseSink *base) {
  SysmemSink *self = SYSMEM_SINK(base);
  // A consumer that has a frame must not see it rewritten, so the lending ends first.
  retire(self);
  g_clear_pointer(&self->consumers, consumers_free);
  return TRUE;
}

static gboolean unlock(GstBaseSink *base) { return wake_set(SYSMEM_SINK(base)->wake_fd); }

static gboolean unlock_stop(GstBaseSink *base) { return wake_clear(SYSMEM_SINK(base)->wake_fd); }

static void set_property(GObject *object, guint id, const GValue *value,
                         G_GNUC_UNUSED GParamSpec *spec) {
  SysmemSink *self = SYSMEM_SINK(object);
  GST_OBJECT_LOCK(self);
  if (id == PROP_WAIT_FOR_CONNECTION) {
    self->waits_for_connection = g_value_get_boolean(value);
  } else if (id == PROP_SPARE_BUFFERS) {
    self->spare_buffers = g_value_get_uint(value);
  } else {
    needs_set(&self->properties, id, value);
  }
  GST_OBJECT_UNLOCK(self);
}

static void get_property(GObject *object, guint id, GValue *value, G_GNUC_UNUSED GParamSpec *spec) {
  SysmemSink *self = SYSMEM_SINK(object);
  if (id == PROP_STATS) {
    g_value_take_boxed(value, stats_describe(self, &self->stats));
    return;
  }
  GST_OBJECT_LOCK(self);
  if (id == PROP_WAIT_FOR_CONNECTION) {
    g_value_set_boolean(value, self->waits_for_connection);
  } else if (id == PROP_SPARE_BUFFERS) {
    g_value_set_uint(value, self->spare_buffers);
  } else {
    needs_get(&self->properties, id, value);
  }
  GST_OBJECT_UNLOCK(self);
}

static void finalize(GObject *object) {
  SysmemSink *self = SYSMEM_SINK(object);
  needs_clear(&self->properties);
  needs_clear(&self->needs);
  supply_unref(self->supply);
  close(self->wake_fd);
  G_OBJECT_CLASS(sysmem_sink_parent_class)->finalize(object);
}

static void sysmem_sink_class_init(SysmemSinkClass *type) {
  GObjectClass *object = G_OBJECT_CLASS(type);
  object->set_property = set_property;
  object->get_property = get_property;
  object->finalize = finalize;
  needs_install(object, SYSMEM_CPU_READ | SYSMEM_CPU_WRITE, DEFAULT_BUFFERS_HELD);
  g_object_class_install_property(
      object, PROP_WAIT_FOR_CONNECTION,
      g_param_spec_boolean("wait-for-connection", "Wait for connection",
                           "Whether the first frame waits for a consumer", TRUE, SETTABLE));
  g_object_class_install_property(
      object, PROP_SPARE_BUFFERS,
      g_param_spec_uint("spare-buffers", "Spare buffers",
                        "How many buffers to allocate for consumers who come later", 0, 48,
                        DEFAULT_SPARE_BUFFERS, SETTABLE));

  g_autoptr(GstCaps) caps = layout_supported_caps();
  gst_element_class_add_pad_template(
      GST_ELEMENT_CLASS(type), gst_pad_template_new("sink", GST_PAD_SINK, GST_PAD_ALWAYS, caps));
  gst_element_class_set_static_metadata(GST_ELEMENT_CLASS(type), "sysmem sink", "Sink/Video",
                                        "Shares frames with other processes, in negotiated buffers",
                                        "sysmem");

  GstBaseSinkClass *sink = GST_BASE_SINK_CLASS(type);
  sink->start = start;
  sink->stop = stop;
  sink->unlock = unlock;
  sink->unlock_stop = unlock_stop;
  sink->set_caps = set_caps;
  sink->propose_allocation = propose_allocation;
  sink->event = handle_event;
  sink->wait_event = wait_event;
  sink->render = render;
}

static void sysmem_sink_init(SysmemSink *self) {
  self->wake_fd = wake_new();
  self->supply = supply_new();
  gst_base_sink_set_last_sample_enabled(GST_BASE_SINK(self), FALSE);
}
