#include "sender.h"

#include <gst/allocators/allocators.h>

#include "drm.h"
#include "elements.h"
#include "memory.h"
#include "metadata.h"

gboolean sender_set_caps(Sender *self, GstCaps *caps) {
  g_free(self->caps);
  g_autoptr(GstCaps) plain = drm_plain_caps(caps);
  self->caps = gst_caps_to_string(plain);
  self->has_new_caps = TRUE;
  return drm_read_caps(caps, &self->info, &self->modifier);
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

void sender_unload(Sender *self) {
  if (self->import) {
    pump_release(self->supply->pump, g_steal_pointer(&self->import));
  }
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
  self->picture = picture_of(self, buffer);
  Supply *supply = self->supply;
  // Only with its first frame has a software decoder said what padding it needs.
  supply_configure(supply, pump_lock(supply->pump), self->caps, self->has_new_caps, &self->picture,
                   self->modifier);
  self->has_new_caps = FALSE;
  self->generation = supply->generation;
  pump_unlock(supply->pump);
  if (memory_frame(buffer, supply->pump, self->generation)) {
    self->shared = gst_buffer_ref(buffer);
  }
}

typedef struct {
  Pump *pump;
  GstBuffer *buffer;
} Loan;

static void end_loan(void *data) {
  g_autofree Loan *loan = data;
  pump_discard(loan->pump, loan->buffer);
}

// Finds each plane's dma-buf, and returns how many of those there are: 1, one for each plane, or 0
// if it cannot be passed on.
static guint find_dma_bufs(const Sender *self, struct sysmem_image *image,
                           int fds[SYSMEM_MAX_PLANES]) {
  const GstVideoMeta *planes = gst_buffer_get_video_meta(self->original);
  gboolean is_one = TRUE;
  *image = (struct sysmem_image){
      .coded_width = (guint32)self->picture.width,
      .coded_height = (guint32)self->picture.height,
      .drm_modifier = self->modifier,
      .plane_count = planes ? planes->n_planes : GST_VIDEO_INFO_N_PLANES(&self->info),
      .drm_fourcc = layout_fourcc_code(&self->info)};
  for (guint i = 0, index = 0, length = 0; i < image->plane_count; i++) {
    gsize skipped_bytes = 0;
    GstMemory *memory =
        gst_buffer_find_memory(self->original, planes ? planes->offset[i] : self->info.offset[i], 1,
                               &index, &length, &skipped_bytes)
            ? gst_buffer_peek_memory(self->original, index)
            : NULL;
    if (!memory || !gst_is_dmabuf_memory(memory)) {
      return 0;
    }
    fds[i] = gst_dmabuf_memory_get_fd(memory);
    is_one &= fds[i] == fds[0];
    image->planes[i] =
        (struct sysmem_plane){(guint32)(memory->offset + skipped_bytes),
                              (guint32)(planes ? planes->stride[i] : self->info.stride[i])};
  }
  return is_one ? 1 : image->plane_count;
}

// A decoder's own dma-buf stays out of its pool until the consumers have finished with it.
static enum sysmem_status pass_through(Sender *self, guint64 *mark) {
  struct sysmem_image image;
  int fds[SYSMEM_MAX_PLANES];
  guint fd_count = find_dma_bufs(self, &image, fds);
  if (fd_count == 0) {
    return SYSMEM_NOT_SUPPORTED;
  }
  Loan *loan = g_memdup2(&(Loan){self->supply->pump, gst_buffer_ref(self->original)}, sizeof(Loan));
  Pump *pump = loan->pump;
  enum sysmem_status status =
      sysmem_stream_import(pump_lock(pump), &image, fds, fd_count, end_loan, loan, &self->import);
  if (status != SYSMEM_OK) {
    end_loan(loan);
  }
  *mark = pump_unlock(pump);
  if (status == SYSMEM_OK) {
    stats_count(self->stats, STAT_IMPORTED);
  }
  return status;
}

static enum sysmem_status copy(Sender *self, gboolean is_still, guint64 *mark) {
  Supply *supply = self->supply;
  struct sysmem_stream *stream = pump_lock(supply->pump);
  const struct sysmem_stream_state *state = sysmem_stream_state(stream);
  struct sysmem_frame *frame = NULL;
  enum sysmem_status status = state->status;
  GstVideoInfo layout = self->picture;
  gboolean is_usable = FALSE;
  if (self->modifier) {
    status = sysmem_stream_end(stream,
                               "a tiled or compressed frame cannot be copied, and is neither in "
                               "our buffers nor in a dma-buf that every consumer takes");
  } else if (state->buffers && state->consumer_count == 0 && !is_still) {
    sysmem_stream_flush(
        stream);  // Nobody would see the copy, and a later consumer must not get an older picture.
  } else if ((status = sysmem_stream_acquire(stream, 0, &frame)) == SYSMEM_OK) {
    is_usable = supply_place(supply, state, &layout);
  }
  *mark = pump_unlock(supply->pump);
  if (!frame) {
    return status;
  }
  self->shared = memory_wrap(supply->pump, frame, &layout, self->generation);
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
  const GstMemory *memory = self->shared ? gst_buffer_peek_memory(self->shared, 0) : NULL;
  const GstVideoMeta *planes = self->shared ? gst_buffer_get_video_meta(self->shared) : NULL;
  const GstVideoCropMeta *crop = gst_buffer_get_video_crop_meta(self->original);
  for (guint i = 0; memory && !self->modifier && i < GST_VIDEO_INFO_N_PLANES(&self->info); i++) {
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
  enum sysmem_status status = self->shared || self->import ? SYSMEM_OK : pass_through(self, mark);
  status = status == SYSMEM_NOT_SUPPORTED ? copy(self, is_still, mark) : status;
  if (status != SYSMEM_OK || !(self->shared || self->import)) {
    return status;
  }
  Supply *supply = self->supply;
  struct sysmem_frame *frame =
      self->import ? self->import : memory_frame(self->shared, supply->pump, self->generation);
  if (self->shared) {
    memory_seal(gst_buffer_peek_memory(self->shared, 0));
  }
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
