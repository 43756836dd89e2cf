#include "sender.h"

#include "elements.h"
#include "memory.h"
#include "metadata.h"

enum { OVERREAD_BYTES = 64 };

gboolean sender_set_caps(Sender *self, GstCaps *caps) {
  g_free(self->caps);
  self->caps = gst_caps_to_string(caps);
  self->has_new_caps = TRUE;
  return gst_video_info_from_caps(&self->info, caps);
}

static void describe_ways(const Sender *self, const Wish *wish, Ways *ways) {
  Properties needs = *self->needs;
  needs.usage |= SYSMEM_CPU_WRITE;  // For copies.
  if (wish->natural.finfo) {
    // One more than upstream holds is kept for a copy.
    guint count = MAX(needs.has_buffers_held ? needs.buffers_held : 1, wish->min_buffers) + 1;
    struct sysmem_image_constraints *image = ways_add(ways, &needs, &self->picture, "sysmemsink",
                                                      count, needs.has_buffers_held ? count : 0);
    image->min_coded_width += wish->padding.padding_left + wish->padding.padding_right;
    image->min_coded_height += wish->padding.padding_top + wish->padding.padding_bottom;
    image->tail_bytes = OVERREAD_BYTES;
    if (wish->insists_on_stride) {
      image->min_bytes_per_row = image->max_bytes_per_row = (guint)wish->natural.stride[0];
    }
  }
  ways_add(ways, &needs, &self->picture, "sysmemsink, copying", 1, 1);
}

static GstVideoInfo picture_of(const Sender *self, GstBuffer *buffer) {
  const GstVideoMeta *planes = gst_buffer_get_video_meta(buffer);
  GstVideoInfo picture = self->info;
  if (planes && gst_buffer_get_video_crop_meta(buffer)) {
    picture.width = MAX(picture.width, (gint)planes->width);
    picture.height = MAX(picture.height, (gint)planes->height);
  }
  return picture;
}

// It happens here, as only with its first frame has a decoder said what padding it needs.
static void configure(Sender *self, struct sysmem_stream *stream, const GstVideoInfo *picture) {
  Supply *supply = self->supply;
  gboolean has_wish = layout_same_picture(&supply->latest.natural, picture);
  gboolean needs_others = !layout_same_picture(&self->picture, picture) ||
                          (has_wish && !wish_equals(&supply->latest, &supply->served));
  if (needs_others) {
    supply->served = has_wish ? supply->latest : (Wish){0};
    supply->generation++;
    self->picture = *picture;
  }
  if (needs_others || self->has_new_caps) {
    GST_INFO_OBJECT(self->stats->element, "configuring for %s", self->caps);
    Ways ways = {0};
    describe_ways(self, &supply->served, &ways);
    if (sysmem_stream_configure(stream, self->caps, ways.way, ways.count) != SYSMEM_OK) {
      sysmem_stream_end(stream, sysmem_stream_state(stream)->reason);
    }
    self->has_new_caps = FALSE;
  }
}

void sender_unload(Sender *self) {
  gst_clear_buffer(&self->original);
  gst_clear_buffer(&self->shared);
  g_clear_pointer(&self->metadata, g_free);
  self->is_sent = self->is_counted = FALSE;
}

static gint64 time_on_link(GstClockTime time) {
  return GST_CLOCK_TIME_IS_VALID(time) ? (gint64)time : -1;
}

void sender_load(Sender *self, GstBuffer *buffer, const GstSegment *segment) {
  if (buffer == self->original) {
    return;
  }
  sender_unload(self);
  self->original = gst_buffer_ref(buffer);
  self->metadata = metadata_write(buffer, stats_drop_metadata, self->stats);
  self->rate = segment->rate;
  self->position_ns = segment->format == GST_FORMAT_TIME
                          ? time_on_link(gst_segment_to_stream_time(segment, GST_FORMAT_TIME,
                                                                    GST_BUFFER_PTS(buffer)))
                          : -1;
  GstVideoInfo picture = picture_of(self, buffer);
  Supply *supply = self->supply;
  configure(self, pump_lock(supply->pump), &picture);
  pump_unlock(supply->pump);
  if (gst_buffer_n_memory(buffer) == 1 &&
      memory_frame(gst_buffer_peek_memory(buffer, 0), supply->pump, supply->generation)) {
    self->shared = gst_buffer_ref(buffer);
  }
}

static enum sysmem_status copy(Sender *self, gboolean is_still, guint64 *mark) {
  Supply *supply = self->supply;
  struct sysmem_stream *stream = pump_lock(supply->pump);
  const struct sysmem_stream_state *state = sysmem_stream_state(stream);
  struct sysmem_frame *frame = NULL;
  enum sysmem_status status = state->status;
  GstVideoInfo layout = self->picture;
  gboolean is_usable = FALSE;
  if (state->buffers && state->consumer_count == 0 && !is_still) {
    sysmem_stream_flush(
        stream);  // Nobody would see the copy, and a later consumer must not get an older picture.
  } else if ((status = sysmem_stream_acquire(stream, 0, &frame)) == SYSMEM_OK) {
    is_usable = supply_place(supply, state, &layout);
  }
  *mark = pump_unlock(supply->pump);
  if (!frame) {
    return status;
  }
  self->shared = layout_new_buffer(&layout, memory_wrap(supply->pump, frame, supply->generation));
  if (!layout_copy(&self->picture, self->shared, self->original)) {
    sysmem_stream_end(pump_lock(supply->pump), "a frame cannot be mapped");
    pump_unlock(supply->pump);
    return SYSMEM_INTERNAL;
  }
  stats_count(self->stats, supply->served.natural.finfo && !is_usable
                               ? STAT_LAYOUT
                               : supply_excuse(gst_buffer_peek_memory(self->original, 0)));
  return SYSMEM_OK;
}

// The bytes are those of the shared buffer, and everything else is the original's.
static void describe(const Sender *self, struct sysmem_frame *frame) {
  const GstMemory *memory = gst_buffer_peek_memory(self->shared, 0);
  const GstVideoMeta *planes = gst_buffer_get_video_meta(self->shared);
  const GstVideoCropMeta *crop = gst_buffer_get_video_crop_meta(self->original);
  for (guint i = 0; i < GST_VIDEO_INFO_N_PLANES(&self->info); i++) {
    frame->planes[i] = (struct sysmem_plane){
        (guint32)(memory->offset + (planes ? planes->offset[i] : self->info.offset[i])),
        (guint32)(planes ? planes->stride[i] : self->info.stride[i])};
  }
  frame->crop_x = crop ? crop->x : 0;
  frame->crop_y = crop ? crop->y : 0;
  frame->crop_width = crop ? crop->width : (guint)self->info.width;
  frame->crop_height = crop ? crop->height : (guint)self->info.height;
  frame->pts_ns = time_on_link(GST_BUFFER_PTS(self->original));
  frame->duration_ns = time_on_link(GST_BUFFER_DURATION(self->original));
  frame->position_ns = self->position_ns;
  frame->rate = self->rate;
  frame->fields = (GST_BUFFER_FLAGS(self->original) & FIELD_FLAGS) >> FIELD_FLAGS_SHIFT;
  frame->starts_segment = self->starts_segment;
  frame->metadata = self->metadata;
}

enum sysmem_status sender_try(Sender *self, gboolean is_still, gint64 deadline_ns, guint64 *mark) {
  enum sysmem_status status = self->shared ? SYSMEM_OK : copy(self, is_still, mark);
  if (status != SYSMEM_OK || !self->shared) {
    return status;
  }
  Supply *supply = self->supply;
  GstMemory *memory = gst_buffer_peek_memory(self->shared, 0);
  struct sysmem_frame *frame = memory_frame(memory, supply->pump, supply->generation);
  memory_seal(memory);
  struct sysmem_stream *stream = pump_lock(supply->pump);
  describe(self, frame);
  frame->still = is_still;
  frame->deadline_ns = deadline_ns;
  status = sysmem_stream_send(frame);
  if (status != SYSMEM_OK && status != SYSMEM_TIMED_OUT) {
    sysmem_stream_end(stream, sysmem_stream_state(stream)->reason);
  }
  gboolean is_seen = sysmem_stream_state(stream)->consumer_count > 0;
  *mark = pump_unlock(supply->pump);
  if (status == SYSMEM_OK) {
    GST_LOG_OBJECT(self->stats->element, "sent %" GST_TIME_FORMAT " %s",
                   GST_TIME_ARGS(GST_BUFFER_PTS(self->original)), is_still ? "as a still" : "");
    if (is_seen && !self->is_counted) {
      stats_count(self->stats, STAT_FRAMES);
    }
    self->is_counted |= is_seen;
    self->is_sent = TRUE;
    self->starts_segment = FALSE;
  }
  return status;
}
