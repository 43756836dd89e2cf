#include "outlet.h"

#include <gst/allocators/allocators.h>

#include "drm.h"

static gboolean is_wayland_shm(GstQuery *query) {
  for (guint i = 0; i < gst_query_get_n_allocation_params(query); i++) {
    g_autoptr(GstAllocator) allocator = NULL;
    gst_query_parse_nth_allocation_param(query, i, &allocator, NULL);
    if (allocator && g_str_has_suffix(G_OBJECT_TYPE_NAME(allocator), "ShmAllocator")) {
      return TRUE;
    }
  }
  return FALSE;
}

// A sink may state its alignment in the parameters of its video meta.
static guint alignment_in(GstQuery *query, guint meta_index) {
  const GstStructure *parameters = NULL;
  guint mask = 0;
  gst_query_parse_nth_allocation_meta(query, meta_index, &parameters);
  return parameters && gst_structure_get_uint(parameters, "stride-align0", &mask)
             ? MIN(mask, G_MAXUINT16) + 1
             : 1;
}

static void configure(GstBufferPool *pool, GstCaps *caps, guint alignment, gboolean has_meta) {
  GstVideoInfo info;
  gst_video_info_from_caps(&info, caps);
  GstStructure *config = gst_buffer_pool_get_config(pool);
  gst_buffer_pool_config_set_params(config, caps, (guint)info.size, 0, 0);
  if (has_meta) {
    guint mask = (alignment & -alignment) - 1;
    gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META);
    gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_ALIGNMENT);
    gst_buffer_pool_config_set_video_alignment(
        config, &(GstVideoAlignment){.stride_align = {mask, mask, mask, mask}});
  }
  gst_buffer_pool_set_config(pool, config);
}

void outlet_ask(Outlet *self, GstPad *pad, GstCaps *caps, guint alignment) {
  outlet_clear(self);
  g_autoptr(GstQuery) query = gst_query_new_allocation(caps, TRUE);
  gst_pad_peer_query(pad, query);
  guint meta_index = 0;
  self->takes_video_meta =
      gst_query_find_allocation_meta(query, GST_VIDEO_META_API_TYPE, &meta_index);
  self->needs_writable = is_wayland_shm(query);
  guint asked = self->takes_video_meta ? alignment_in(query, meta_index) : 1;
  self->alignment =
      alignment / (guint)gst_util_greatest_common_divisor((gint)alignment, (gint)asked) * asked;
  g_autoptr(GstBufferPool) theirs = NULL;
  if (gst_query_get_n_allocation_pools(query) > 0) {
    gst_query_parse_nth_allocation_pool(query, 0, &theirs, NULL, &self->min_buffers, NULL);
  }
  // From any pool but its own, waylandsink would copy once more.
  gboolean uses_theirs = self->needs_writable && theirs;
  self->pool = uses_theirs ? g_steal_pointer(&theirs) : gst_video_buffer_pool_new();
  g_autoptr(GstCaps) plain = drm_plain_caps(caps);
  configure(self->pool, plain, self->alignment, self->takes_video_meta && !uses_theirs);
}

GstCaps *outlet_drm_caps(GstPad *pad, const GstCaps *plain, const GstVideoInfo *info) {
  g_autoptr(GstCaps) ours = drm_caps(plain, info);
  g_autoptr(GstCaps) theirs = ours ? gst_pad_peer_query_caps(pad, NULL) : NULL;
  for (guint i = 0; theirs && i < gst_caps_get_size(theirs); i++) {
    const GstCapsFeatures *features = gst_caps_get_features(theirs, i);
    if (!gst_caps_features_is_any(features) &&
        gst_caps_features_contains(features, GST_CAPS_FEATURE_MEMORY_DMABUF) &&
        gst_structure_can_intersect(gst_caps_get_structure(theirs, i),
                                    gst_caps_get_structure(ours, 0))) {
      return g_steal_pointer(&ours);
    }
  }
  return NULL;
}

GstFlowReturn outlet_copy(Outlet *self, const GstVideoInfo *info, GstBuffer *frame,
                          GstBuffer **copy) {
  GstFlowReturn flow = gst_buffer_pool_set_active(self->pool, TRUE)
                           ? gst_buffer_pool_acquire_buffer(self->pool, copy, NULL)
                           : GST_FLOW_ERROR;
  if (flow == GST_FLOW_OK && !layout_copy(info, *copy, frame)) {
    gst_clear_buffer(copy);
    return GST_FLOW_ERROR;
  }
  return flow;
}

void outlet_clear(Outlet *self) {
  if (self->pool) {
    gst_buffer_pool_set_active(self->pool, FALSE);
    gst_object_unref(self->pool);
  }
  *self = (Outlet){0};
}
