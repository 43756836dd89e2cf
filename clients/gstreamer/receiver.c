#include "receiver.h"

#include <gst/allocators/allocators.h>

#include "drm.h"
#include "elements.h"
#include "memory.h"
#include "metadata.h"

// A display holds the frame on screen and the next. One more is kept for a frame that must be
// copied.
enum { LEAST_CAMPING_COUNT = 3, COPYING_CAMPING_COUNT = 2, STARVATION_MS = 250 };

static GstFlowReturn reject(Receiver *self, const char *reason) {
  sysmem_stream_end(pump_lock(self->pump), reason);
  pump_unlock(self->pump);
  return GST_FLOW_OK;
}

static GstFlowReturn announce(Receiver *self, GstCaps *caps) {
  if (caps == self->announced) {
    return GST_FLOW_OK;
  }
  if (!gst_base_src_set_caps(self->src, caps)) {
    return GST_PAD_IS_FLUSHING(GST_BASE_SRC_PAD(self->src)) ? GST_FLOW_FLUSHING
                                                            : GST_FLOW_NOT_NEGOTIATED;
  }
  gst_caps_replace(&self->announced, caps);
  outlet_ask(&self->outlet, GST_BASE_SRC_PAD(self->src), caps, self->needs->alignment);
  return GST_FLOW_OK;
}

static void configure(Receiver *self) {
  Properties needs = *self->needs;
  Ways ways = {0};
  needs.alignment = self->outlet.alignment;
  guint most = MAX(needs.has_buffers_held ? needs.buffers_held : LEAST_CAMPING_COUNT,
                   self->outlet.min_buffers) +
               1;
  guint least =
      needs.has_buffers_held ? most : MAX(LEAST_CAMPING_COUNT, self->outlet.min_buffers + 1);
  struct sysmem_image_constraints *image =
      ways_add(&ways, &needs, &self->info, self->modifier, "sysmemsrc", least, most);
  if (!self->outlet.takes_video_meta && !self->drm_caps) {
    image->min_bytes_per_row = image->max_bytes_per_row = (guint)self->info.stride[0];
    image->max_coded_height =
        GST_VIDEO_INFO_N_PLANES(&self->info) > 1 ? (guint)GST_ROUND_UP_2(self->info.height) : 0;
  }
  needs.usage |= SYSMEM_CPU_READ;
  if (!self->modifier) {
    ways_add(&ways, &needs, &self->info, 0, "sysmemsrc, copying", COPYING_CAMPING_COUNT,
             COPYING_CAMPING_COUNT);
  }
  if (!self->modifier && needs.alignment > 1) {
    // A latecomer cannot change the layout, so its copy is what gets the alignment.
    needs.alignment = 1;
    ways_add(&ways, &needs, &self->info, 0, "sysmemsrc, copying", COPYING_CAMPING_COUNT,
             COPYING_CAMPING_COUNT);
    ways.way[ways.count - 1].only_if_late = 1;
  }
  sysmem_stream_configure(pump_lock(self->pump), NULL, ways.way, ways.count);
  pump_unlock(self->pump);
}

GstFlowReturn receiver_take_caps(Receiver *self, const char *text) {
  g_autoptr(GstCaps) caps =
      metadata_is_parsable(text, "video/x-raw") ? gst_caps_from_string(text) : NULL;
  GstVideoInfo info;
  guint64 modifier = 0;
  if (!caps || !drm_read_caps(caps, &info, &modifier)) {
    return reject(self, "the producer's caps are not supported");
  }
  // Pad templates list a frame rate, so downstream would refuse caps that have none.
  if (!gst_structure_has_field(gst_caps_get_structure(caps, 0), "framerate")) {
    gst_caps_set_simple(caps, "framerate", GST_TYPE_FRACTION, 0, 1, NULL);
  }
  GST_INFO_OBJECT(self->src, "the producer's caps are %" GST_PTR_FORMAT, (gpointer)caps);
  GstPad *pad = GST_BASE_SRC_PAD(self->src);
  self->info = info;
  self->modifier = modifier;
  gst_caps_replace(&self->plain_caps, caps);
  gst_clear_caps(&self->drm_caps);
  self->drm_caps = modifier ? gst_caps_ref(caps) : outlet_drm_caps(pad, caps, &info);
  if (modifier && !(GST_CHECK_VERSION(1, 24, 0) && gst_pad_peer_query_accept_caps(pad, caps))) {
    return reject(self,
                  "the producer's frames are tiled or compressed, and downstream does not take "
                  "their DMA_DRM caps");
  }
  // Whether the memory will be dma-bufs is not known yet.
  GstFlowReturn flow = announce(
      self, self->drm_caps && !gst_pad_peer_query_accept_caps(pad, caps) ? self->drm_caps : caps);
  if (flow == GST_FLOW_OK) {
    configure(self);
  }
  return flow;
}

void receiver_take_tags(Receiver *self, const char *text) {
  GstTagList *tags = metadata_read_tags(text, stats_drop_metadata, self->stats);
  gboolean is_rotated = gst_tag_list_get_tag_size(tags, GST_TAG_IMAGE_ORIENTATION) > 0;
  if (self->is_rotated && !is_rotated) {
    gst_tag_list_add(tags, GST_TAG_MERGE_REPLACE, GST_TAG_IMAGE_ORIENTATION, "rotate-0",
                     NULL);  // A sink keeps the last that it saw.
  }
  self->is_rotated = is_rotated;
  gst_element_send_event(GST_ELEMENT(self->src), gst_event_new_tag(tags));
}

// Downstream must leave us room for one more frame. It gets a moment to give one back, unless it
// has just failed to.
static gboolean can_lend(Receiver *self) {
  gint64 deadline_us =
      g_get_monotonic_time() + (self->is_starved ? 0 : STARVATION_MS * G_TIME_SPAN_MILLISECOND);
  for (;;) {
    const struct sysmem_stream_state *state = sysmem_stream_state(pump_lock(self->pump));
    gboolean is_direct = state->way == WAY_DIRECT;
    self->is_starved = state->held_count >= state->camping_count;
    guint64 mark = pump_unlock(self->pump);
    gint64 left_ms = (deadline_us - g_get_monotonic_time()) / 1000;
    if (!is_direct || !self->is_starved || left_ms <= 0 ||
        !pump_wait(self->pump, mark, (int)left_ms)) {
      return is_direct && !self->is_starved;
    }
  }
}

// Returns STAT_COUNT if there is none.
static Stat reason_to_copy(Receiver *self, const GstVideoInfo *layout,
                           const struct sysmem_buffer *buffer) {
  if (self->outlet.needs_writable && !buffer->is_dmabuf) {
    return STAT_NEEDS_WRITABLE;
  }
  if (!self->outlet.takes_video_meta && (!layout_same_planes(layout, &self->info) ||
                                         layout->size < self->info.size || buffer->next_plane)) {
    return STAT_NO_VIDEO_META;
  }
  if ((guint)layout->stride[0] % self->outlet.alignment) {
    return STAT_LAYOUT;
  }
  return can_lend(self) ? STAT_COUNT : STAT_TOO_FEW_BUFFERS;
}

// Caps that have the crop's own size describe the cropped picture, so the planes start at its
// origin.
static gboolean is_cropped_already(const Receiver *self, const struct sysmem_frame *frame) {
  return frame->crop_width == (guint)self->info.width &&
         frame->crop_height == (guint)self->info.height;
}

static void describe(Receiver *self, const struct sysmem_frame *frame, GstBuffer *buffer) {
  GST_BUFFER_PTS(buffer) = (GstClockTime)frame->pts_ns;
  GST_BUFFER_DURATION(buffer) = (GstClockTime)frame->duration_ns;
  GST_BUFFER_FLAG_SET(buffer, frame->fields << FIELD_FLAGS_SHIFT);
  if (!is_cropped_already(self, frame)) {
    GstVideoCropMeta *crop = gst_buffer_add_video_crop_meta(buffer);
    crop->x = MIN(frame->crop_x, (guint)self->info.width - 1);
    crop->y = MIN(frame->crop_y, (guint)self->info.height - 1);
    crop->width = MIN(frame->crop_width, (guint)self->info.width - crop->x);
    crop->height = MIN(frame->crop_height, (guint)self->info.height - crop->y);
  }
  if (frame->metadata) {
    metadata_read(frame->metadata, buffer, stats_drop_metadata, self->stats);
  }
}

GstFlowReturn receiver_take_frame(Receiver *self, struct sysmem_frame *frame, GstBuffer **buffer) {
  GstVideoInfo layout = self->info;
  gboolean is_cropped = is_cropped_already(self, frame) && !self->modifier;
  if (self->plain_caps) {
    layout_place(&layout,
                 &(GstVideoAlignment){.padding_left = is_cropped ? frame->crop_x : 0,
                                      .padding_top = is_cropped ? frame->crop_y : 0},
                 frame->planes, frame->buffer->size_bytes);
  }
  if (!self->plain_caps || frame->buffers->image->drm_modifier != self->modifier ||
      (!self->modifier && !layout_fits(&layout, frame->buffer))) {
    pump_release(self->pump, frame);
    return reject(self, "the producer has sent a frame that is not in the buffers");
  }
  g_autoptr(GstBuffer) shared = memory_wrap(self->pump, frame, &layout, 0);
  // DMA_DRM caps rule a copy out. So once a linear frame needs one, the caps stay plain.
  gboolean is_drm =
      self->modifier || (self->drm_caps && frame->buffer->is_dmabuf &&
                         (guint)layout.stride[0] % self->outlet.alignment == 0 && can_lend(self));
  if (!is_drm) {
    gst_clear_caps(&self->drm_caps);
  }
  GstFlowReturn flow = announce(self, is_drm ? self->drm_caps : self->plain_caps);
  if (flow != GST_FLOW_OK) {
    return flow;
  }
  Stat reason = is_drm ? STAT_COUNT : reason_to_copy(self, &layout, frame->buffer);
  if (reason == STAT_COUNT && !is_drm && !self->outlet.takes_video_meta) {
    gst_buffer_peek_memory(shared, 0)->size = self->info.size;
  }

  if (reason == STAT_COUNT) {
    *buffer = g_steal_pointer(&shared);
  } else if (outlet_copy(&self->outlet, &self->info, shared, buffer) == GST_FLOW_OK) {
    stats_count(self->stats, reason);
  } else {
    return reject(self, "a frame cannot be copied");
  }
  describe(self, frame, *buffer);
  stats_count(self->stats, STAT_FRAMES);
  return GST_FLOW_OK;
}

void receiver_clear(Receiver *self) {
  outlet_clear(&self->outlet);
  gst_clear_caps(&self->plain_caps);
  gst_clear_caps(&self->drm_caps);
  gst_clear_caps(&self->announced);
}
