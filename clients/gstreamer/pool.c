#include "pool.h"

#include "drm.h"
#include "elements.h"
#include "memory.h"

// For the widest SIMD access. Decoders also read that far past the end.
enum { PRIVATE_ALIGNMENT = 64 };

// The stream gives up sooner. This is for a helper that is held up.
enum { PATIENCE_MS = 100 };

// A V4L2 element that imports asks for at least so many buffers beyond ours, and no padding. It
// gives no other sign.
enum { LEAST_DEVICE_COUNT = 2 };

G_DECLARE_FINAL_TYPE(SysmemPool, sysmem_pool, SYSMEM, POOL, GstBufferPool)

struct _SysmemPool {
  GstBufferPool parent;
  Supply *supply;
  Wish wish;
  char *caps;
};

G_DEFINE_TYPE(SysmemPool, sysmem_pool, GST_TYPE_BUFFER_POOL)

static GQuark excuse_quark(void) { return g_quark_from_static_string("sysmem-excuse"); }

Supply *supply_new(Pump *pump) {
  Supply *self = g_atomic_rc_box_new0(Supply);
  self->pump = pump_ref(pump);
  return self;
}

static void finalize_supply(gpointer data) {
  properties_clear(&((Supply *)data)->needs);
  pump_unref(((Supply *)data)->pump);
}

void supply_unref(gpointer supply) { g_atomic_rc_box_release_full(supply, finalize_supply); }

GstBufferPool *supply_new_pool(Supply *self) {
  SysmemPool *pool = gst_object_ref_sink(g_object_new(sysmem_pool_get_type(), NULL));
  pool->supply = g_atomic_rc_box_acquire(self);
  return GST_BUFFER_POOL(pool);
}

static void add_direct_way(const Supply *self, const Properties *needs, Ways *ways) {
  const Wish *wish = &self->served;
  // One more than upstream holds is kept for a copy.
  guint count = MAX(needs->has_buffers_held ? needs->buffers_held : 1, wish->min_buffers) + 1;
  struct sysmem_image_constraints *image =
      ways_add(ways, needs, &self->picture, self->modifier, "sysmemsink", count,
               needs->has_buffers_held ? count : 0);
  image->min_coded_width += wish->padding.padding_left + wish->padding.padding_right;
  image->min_coded_height += wish->padding.padding_top + wish->padding.padding_bottom;
  image->tail_bytes = wish->is_device ? 0 : PRIVATE_ALIGNMENT;
  ways->parts[ways->count - 1].memory.min_size_bytes = (guint32)wish->natural.size;
  if (wish->insists_on_stride) {
    image->min_bytes_per_row = image->max_bytes_per_row = (guint)wish->natural.stride[0];
  }
}

static void describe_ways(const Supply *self, Ways *ways) {
  Properties needs = self->needs;
  needs.usage |= SYSMEM_CPU_WRITE | (self->served.is_device ? SYSMEM_VIDEO_HW_DECODER : 0);
  if (self->served.is_device && !needs.contiguous && !needs.heap) {
    // No driver says whether it has an IOMMU.
    Properties safest = needs;
    safest.contiguous = TRUE;
    add_direct_way(self, &safest, ways);
  }
  if (self->served.natural.finfo) {
    add_direct_way(self, &needs, ways);
  }
  if (!self->served.is_device) {
    ways_add(ways, &needs, &self->picture, self->modifier, "sysmemsink, copying", 1, 1);
  }
}

void supply_configure(Supply *self, struct sysmem_stream *stream, const char *caps,
                      gboolean are_caps_new, const GstVideoInfo *picture, guint64 modifier) {
  gboolean has_wish =
      layout_same_picture(&self->latest.natural, picture) && self->latest.modifier == modifier;
  gboolean needs_others = !layout_same_picture(&self->picture, picture) ||
                          modifier != self->modifier ||
                          (has_wish && !wish_equals(&self->latest, &self->served));
  if (needs_others) {
    self->served = has_wish ? self->latest : (Wish){0};
    self->generation++;
    self->picture = *picture;
    self->modifier = modifier;
  }
  if (needs_others || are_caps_new) {
    GST_INFO("configuring for %s", caps);
    Ways ways = {0};
    describe_ways(self, &ways);
    if (sysmem_stream_configure(stream, caps, ways.way, ways.count) != SYSMEM_OK) {
      sysmem_stream_end(stream, sysmem_stream_state(stream)->reason);
    }
  }
}

gboolean supply_place(const Supply *self, const struct sysmem_stream_state *state,
                      GstVideoInfo *layout) {
  const Wish *wish = &self->served;
  gboolean is_direct = wish->natural.finfo && (state->way == WAY_DIRECT || wish->is_device);
  layout_place(layout, is_direct ? &wish->padding : &(GstVideoAlignment){0},
               state->buffers->image->planes, state->buffers->size_bytes);
  return is_direct && (!wish->insists_on_stride || layout_same_strides(layout, &wish->natural)) &&
         (!wish->insists_on_offsets || layout_same_planes(layout, &wish->natural));
}

Stat supply_excuse(GstMemory *memory) {
  const Stat *excuse = gst_mini_object_get_qdata(GST_MINI_OBJECT(memory), excuse_quark());
  return excuse ? *excuse : STAT_FOREIGN_MEMORY;
}

gboolean wish_equals(const Wish *a, const Wish *b) {
  return layout_same_picture(&a->natural, &b->natural) &&
         layout_same_planes(&a->natural, &b->natural) && a->natural.size == b->natural.size &&
         a->insists_on_stride == b->insists_on_stride &&
         a->insists_on_offsets == b->insists_on_offsets && a->min_buffers == b->min_buffers &&
         a->modifier == b->modifier && a->is_device == b->is_device;
}

static const gchar **get_options(G_GNUC_UNUSED GstBufferPool *pool) {
  static const gchar *options[] = {GST_BUFFER_POOL_OPTION_VIDEO_META,
                                   GST_BUFFER_POOL_OPTION_VIDEO_ALIGNMENT, NULL};
  return options;
}

static gboolean set_config(GstBufferPool *pool, GstStructure *config) {
  Wish wish = {0};
  GstCaps *caps = NULL;
  guint size_bytes = 0, min_buffers = 0, max_buffers = 0;
  if (!gst_buffer_pool_config_get_params(config, &caps, &size_bytes, &min_buffers, &max_buffers) ||
      !caps || !drm_read_caps(caps, &wish.natural, &wish.modifier)) {
    return FALSE;
  }
  wish.insists_on_offsets =
      !gst_buffer_pool_config_has_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META);
  // A decoder that asks for padding predicts from earlier frames, and so needs one stride for all.
  gboolean is_padded =
      !wish.insists_on_offsets &&
      gst_buffer_pool_config_has_option(config, GST_BUFFER_POOL_OPTION_VIDEO_ALIGNMENT);
  wish.insists_on_stride = wish.insists_on_offsets || is_padded;
  if (is_padded) {
    gst_buffer_pool_config_get_video_alignment(config, &wish.padding);
    if (!gst_video_info_align(&wish.natural, &wish.padding)) {
      return FALSE;
    }
    gst_buffer_pool_config_set_video_alignment(config, &wish.padding);
  }
  wish.min_buffers = min_buffers - MIN(min_buffers, PASSING_COUNT);
  wish.is_device = wish.modifier || (!is_padded && wish.min_buffers >= LEAST_DEVICE_COUNT);
  if (wish.is_device && !wish.modifier && !wish.insists_on_stride) {
    layout_pad_to(&wish.natural, size_bytes, &wish.padding);
  }
  wish.natural.size = MAX(wish.natural.size, size_bytes);
  g_autoptr(GstCaps) plain = drm_plain_caps(caps);
  g_free(SYSMEM_POOL(pool)->caps);
  SYSMEM_POOL(pool)->caps = gst_caps_to_string(plain);
  SYSMEM_POOL(pool)->wish = wish;
  gst_buffer_pool_config_set_params(config, caps, (guint)wish.natural.size, min_buffers,
                                    max_buffers);
  return GST_BUFFER_POOL_CLASS(sysmem_pool_parent_class)->set_config(pool, config);
}

static gboolean start(GstBufferPool *pool) {
  SysmemPool *self = SYSMEM_POOL(pool);
  struct sysmem_stream *stream = pump_lock(self->supply->pump);
  self->supply->latest = self->wish;
  if (stream && self->wish.is_device) {
    supply_configure(self->supply, stream, self->caps, FALSE, &self->wish.natural,
                     self->wish.modifier);
  }
  pump_unlock(self->supply->pump);
  return TRUE;
}

static GstBuffer *new_private_buffer(const GstVideoInfo *layout, gboolean is_served) {
  static const Stat excuses[] = {STAT_FOREIGN_MEMORY, STAT_TOO_FEW_BUFFERS};
  GstMemory *memory = gst_allocator_alloc(
      NULL, layout->size,
      &(GstAllocationParams){.align = PRIVATE_ALIGNMENT - 1, .padding = PRIVATE_ALIGNMENT});
  gst_mini_object_set_qdata(GST_MINI_OBJECT(memory), excuse_quark(), (gpointer)&excuses[is_served],
                            NULL);
  return layout_new_buffer(layout, memory);
}

// It gives SYSMEM_NOT_FOUND where the buffers are not for this pool.
static enum sysmem_status try_to_acquire(SysmemPool *self, struct sysmem_stream *stream,
                                         GstVideoInfo *layout, struct sysmem_frame **frame) {
  const Supply *supply = self->supply;
  const struct sysmem_stream_state *state = stream ? sysmem_stream_state(stream) : NULL;
  if (!stream || !wish_equals(&supply->served, &self->wish) ||
      (state->buffers ? !supply_place(supply, state, layout) : !self->wish.is_device)) {
    return SYSMEM_NOT_FOUND;
  }
  return sysmem_stream_acquire(
      stream,
      (self->wish.is_device ? 0U : SYSMEM_KEEP_ONE) | (supply->is_reverse ? SYSMEM_SPARE : 0U),
      frame);
}

static GstFlowReturn acquire_buffer(GstBufferPool *pool, GstBuffer **buffer,
                                    G_GNUC_UNUSED GstBufferPoolAcquireParams *params) {
  SysmemPool *self = SYSMEM_POOL(pool);
  Supply *supply = self->supply;
  while (!GST_BUFFER_POOL_IS_FLUSHING(pool)) {
    struct sysmem_frame *frame = NULL;
    GstVideoInfo layout = self->wish.natural;
    enum sysmem_status status = try_to_acquire(self, pump_lock(supply->pump), &layout, &frame);
    guint generation = supply->generation;
    gboolean is_flushing = supply->is_flushing;
    guint64 mark = pump_unlock(supply->pump);
    if (frame) {
      *buffer = memory_wrap(supply->pump, frame, &layout, generation);
      return GST_FLOW_OK;
    }
    if (status != SYSMEM_TIMED_OUT && !self->wish.is_device) {
      *buffer = new_private_buffer(&self->wish.natural, status != SYSMEM_NOT_FOUND);
      return GST_FLOW_OK;
    }
    if (status != SYSMEM_TIMED_OUT || is_flushing) {
      return is_flushing || status == SYSMEM_NOT_FOUND ? GST_FLOW_FLUSHING : GST_FLOW_ERROR;
    }
    pump_stand_by(supply->pump, mark, PATIENCE_MS);
  }
  return GST_FLOW_FLUSHING;
}

// A GstBuffer is only a wrapper here. What is reused is the collection's memory.
static void release_buffer(G_GNUC_UNUSED GstBufferPool *pool, GstBuffer *buffer) {
  gst_buffer_unref(buffer);
}

static void finalize(GObject *object) {
  supply_unref(SYSMEM_POOL(object)->supply);
  g_free(SYSMEM_POOL(object)->caps);
  G_OBJECT_CLASS(sysmem_pool_parent_class)->finalize(object);
}

static void sysmem_pool_class_init(SysmemPoolClass *type) {
  GstBufferPoolClass *pool = GST_BUFFER_POOL_CLASS(type);
  G_OBJECT_CLASS(type)->finalize = finalize;
  pool->get_options = get_options;
  pool->set_config = set_config;
  pool->start = start;
  pool->acquire_buffer = acquire_buffer;
  pool->release_buffer = release_buffer;
  pool->reset_buffer = NULL;
}

static void sysmem_pool_init(G_GNUC_UNUSED SysmemPool *self) {}
