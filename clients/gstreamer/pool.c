#include "pool.h"

#include "memory.h"

// For the widest SIMD access. Decoders also read that far past the end.
enum { PRIVATE_ALIGNMENT = 64 };

// The stream gives up sooner. This is for a helper that is held up.
enum { PATIENCE_MS = 100 };

G_DECLARE_FINAL_TYPE(SysmemPool, sysmem_pool, SYSMEM, POOL, GstBufferPool)

struct _SysmemPool {
  GstBufferPool parent;
  Supply *supply;
  Wish wish;
};

G_DEFINE_TYPE(SysmemPool, sysmem_pool, GST_TYPE_BUFFER_POOL)

static GQuark excuse_quark(void) { return g_quark_from_static_string("sysmem-excuse"); }

Supply *supply_new(Pump *pump) {
  Supply *self = g_atomic_rc_box_new0(Supply);
  self->pump = pump_ref(pump);
  return self;
}

static void finalize_supply(gpointer data) { pump_unref(((Supply *)data)->pump); }

void supply_unref(gpointer supply) { g_atomic_rc_box_release_full(supply, finalize_supply); }

GstBufferPool *supply_new_pool(Supply *self) {
  SysmemPool *pool = gst_object_ref_sink(g_object_new(sysmem_pool_get_type(), NULL));
  pool->supply = g_atomic_rc_box_acquire(self);
  return GST_BUFFER_POOL(pool);
}

gboolean supply_place(const Supply *self, const struct sysmem_stream_state *state,
                      GstVideoInfo *layout) {
  const Wish *wish = &self->served;
  gboolean is_direct = wish->natural.finfo && state->way == WAY_DIRECT;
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
         a->insists_on_offsets == b->insists_on_offsets && a->min_buffers == b->min_buffers;
}

static const gchar **get_options(G_GNUC_UNUSED GstBufferPool *pool) {
  static const gchar *options[] = {GST_BUFFER_POOL_OPTION_VIDEO_META,
                                   GST_BUFFER_POOL_OPTION_VIDEO_ALIGNMENT, NULL};
  return options;
}

static gboolean set_config(GstBufferPool *pool, GstStructure *config) {
  Wish wish = {0};
  GstCaps *caps = NULL;
  guint max_buffers = 0;
  if (!gst_buffer_pool_config_get_params(config, &caps, NULL, &wish.min_buffers, &max_buffers) ||
      !caps || !gst_video_info_from_caps(&wish.natural, caps)) {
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
  SYSMEM_POOL(pool)->wish = wish;
  gst_buffer_pool_config_set_params(config, caps, (guint)wish.natural.size, wish.min_buffers,
                                    max_buffers);
  return GST_BUFFER_POOL_CLASS(sysmem_pool_parent_class)->set_config(pool, config);
}

static gboolean start(GstBufferPool *pool) {
  SysmemPool *self = SYSMEM_POOL(pool);
  pump_lock(self->supply->pump);
  self->supply->latest = self->wish;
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

static GstFlowReturn acquire_buffer(GstBufferPool *pool, GstBuffer **buffer,
                                    G_GNUC_UNUSED GstBufferPoolAcquireParams *params) {
  SysmemPool *self = SYSMEM_POOL(pool);
  Supply *supply = self->supply;
  for (enum sysmem_status status = SYSMEM_TIMED_OUT; status == SYSMEM_TIMED_OUT;) {
    if (GST_BUFFER_POOL_IS_FLUSHING(pool)) {
      return GST_FLOW_FLUSHING;
    }
    struct sysmem_stream *stream = pump_lock(supply->pump);
    struct sysmem_frame *frame = NULL;
    GstVideoInfo layout = self->wish.natural;
    guint generation = supply->generation;
    gboolean is_served = stream && sysmem_stream_state(stream)->buffers &&
                         wish_equals(&supply->served, &self->wish) &&
                         supply_place(supply, sysmem_stream_state(stream), &layout);
    status = is_served
                 ? sysmem_stream_acquire(
                       stream, SYSMEM_KEEP_ONE | (supply->is_reverse ? SYSMEM_SPARE : 0U), &frame)
                 : SYSMEM_BAD_STATE;
    guint64 mark = pump_unlock(supply->pump);
    if (status == SYSMEM_TIMED_OUT) {
      pump_stand_by(supply->pump, mark, PATIENCE_MS);
    } else {
      *buffer = frame ? layout_new_buffer(&layout, memory_wrap(supply->pump, frame, generation))
                      : new_private_buffer(&self->wish.natural, is_served);
    }
  }
  return GST_FLOW_OK;
}

// A GstBuffer is only a wrapper here. What is reused is the collection's memory.
static void release_buffer(G_GNUC_UNUSED GstBufferPool *pool, GstBuffer *buffer) {
  gst_buffer_unref(buffer);
}

static void finalize(GObject *object) {
  supply_unref(SYSMEM_POOL(object)->supply);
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
