#include "pool.h"

#include "memory.h"

// For the widest SIMD access. Decoders also read that far past the end.
enum { PRIVATE_ALIGNMENT = 64 };

struct Supply {
  GMutex lock;
  Wish latest;
  Collection *collection;
  Wish served;
  GstVideoInfo layout;
  gint *unlent_count;  // Counted by reference, as frames outlive their collection's turn.
};

G_DECLARE_FINAL_TYPE(SysmemPool, sysmem_pool, SYSMEM, POOL, GstBufferPool)

struct _SysmemPool {
  GstBufferPool parent;
  Supply *supply;
  Wish wish;
};

G_DEFINE_TYPE(SysmemPool, sysmem_pool, GST_TYPE_BUFFER_POOL)

static GQuark excuse_quark(void) { return g_quark_from_static_string("sysmem-excuse"); }

Supply *supply_new(void) {
  Supply *self = g_atomic_rc_box_new0(Supply);
  g_mutex_init(&self->lock);
  return self;
}

static void finalize_supply(gpointer data) {
  Supply *self = data;
  supply_lend(self, NULL, NULL, NULL, 0);
  g_mutex_clear(&self->lock);
}

void supply_unref(gpointer supply) { g_atomic_rc_box_release_full(supply, finalize_supply); }

GstBufferPool *supply_new_pool(Supply *self) {
  SysmemPool *pool = gst_object_ref_sink(g_object_new(sysmem_pool_get_type(), NULL));
  pool->supply = g_atomic_rc_box_acquire(self);
  return GST_BUFFER_POOL(pool);
}

gboolean supply_latest_wish(Supply *self, const GstVideoInfo *info, Wish *wish) {
  g_mutex_lock(&self->lock);
  gboolean matches = layout_same_picture(&self->latest.natural, info);
  *wish = matches ? self->latest : (Wish){0};
  g_mutex_unlock(&self->lock);
  return matches;
}

void supply_lend(Supply *self, Collection *collection, const Wish *wish, const GstVideoInfo *layout,
                 guint count) {
  g_mutex_lock(&self->lock);
  g_clear_pointer(&self->collection, collection_unref);
  g_clear_pointer(&self->unlent_count, g_atomic_rc_box_release);
  if (collection) {
    self->collection = collection_ref(collection);
    self->served = *wish;
    self->layout = *layout;
    self->unlent_count = g_atomic_rc_box_new(gint);
    *self->unlent_count = (gint)count;
  }
  g_mutex_unlock(&self->lock);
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
  g_mutex_lock(&self->supply->lock);
  self->supply->latest = self->wish;
  g_mutex_unlock(&self->supply->lock);
  return TRUE;
}

static void give_back(gpointer unlent_count) {
  g_atomic_int_inc((gint *)unlent_count);
  g_atomic_rc_box_release(unlent_count);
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
  if (GST_BUFFER_POOL_IS_FLUSHING(pool)) {
    return GST_FLOW_FLUSHING;
  }
  g_mutex_lock(&supply->lock);
  gboolean is_served = supply->collection && wish_equals(&supply->served, &self->wish);
  gint index = is_served && g_atomic_int_get(supply->unlent_count) > 0
                   ? collection_take(supply->collection)
                   : -1;
  if (index >= 0) {
    g_atomic_int_add(supply->unlent_count, -1);
    *buffer = layout_new_buffer(&supply->layout,
                                memory_wrap(supply->collection, (guint)index, give_back,
                                            g_atomic_rc_box_acquire(supply->unlent_count)));
  }
  g_mutex_unlock(&supply->lock);
  if (index < 0) {
    *buffer = new_private_buffer(&self->wish.natural, is_served);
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
