#include "timeline.h"

#include "clock.h"
#include "elements.h"

#define TOLERANCE_NS ((gint64)(2 * GST_MSECOND))

static gint64 running_time_in(const GstSegment *segment, gint64 time_ns) {
  GstClockTime running_time =
      gst_segment_to_running_time(segment, GST_FORMAT_TIME, (GstClockTime)time_ns);
  return GST_CLOCK_TIME_IS_VALID(running_time) ? (gint64)running_time : -1;
}

static void start_segment(GstBaseSrc *src, const struct sysmem_frame *frame, gint64 edge_ns,
                          gint64 running_ns) {
  gint64 position_ns = frame->position_ns < 0 ? frame->pts_ns : frame->position_ns;
  gint64 earlier_ns = frame->rate < 0 ? MIN(frame->pts_ns, position_ns) : 0;
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  segment.rate = frame->rate;
  segment.start = (GstClockTime)(frame->pts_ns - earlier_ns);
  segment.stop = frame->rate < 0 ? (GstClockTime)edge_ns : GST_CLOCK_TIME_NONE;
  segment.position = (GstClockTime)edge_ns;
  segment.time = (GstClockTime)(position_ns - earlier_ns);
  segment.base = (GstClockTime)running_ns;
  GST_DEBUG_OBJECT(src, "%" GST_SEGMENT_FORMAT, (gpointer)&segment);
  gst_base_src_new_segment(src, &segment);
}

gboolean timeline_place(Timeline *self, GstBaseSrc *src, const struct sysmem_frame *frame,
                        gboolean is_timed) {
  self->has_segment &= !frame->starts_segment && frame->rate == src->segment.rate;
  if (frame->pts_ns < 0) {
    return TRUE;
  }
  GST_OBJECT_LOCK(src);
  gboolean is_playing = self->is_playing;
  gint64 latency_ns = (gint64)self->latency, origin_ns = 0;
  GST_OBJECT_UNLOCK(src);
  is_playing = is_playing && clock_find_origin(src, &origin_ns);
  gint64 now_ns = MAX(0, is_playing ? g_get_monotonic_time() * 1000 - origin_ns
                                    : (gint64)gst_element_get_start_time(GST_ELEMENT(src)));

  // In reverse, a frame is due at its end.
  gint64 duration_ns = MAX(0, frame->duration_ns),
         edge_ns = frame->pts_ns + (frame->rate < 0 ? duration_ns : 0);
  gint64 mapped_ns = self->has_segment ? running_time_in(&src->segment, edge_ns) : -1,
         wanted_ns = mapped_ns;
  if (is_timed || frame->deadline_ns) {
    wanted_ns =
        frame->deadline_ns && is_playing ? frame->deadline_ns - origin_ns - latency_ns : now_ns;
  } else if (mapped_ns < 0 || frame->still || self->follows_still) {
    wanted_ns = MAX(now_ns, self->end_ns);
  }
  if (wanted_ns < 0 && gst_base_src_is_live(src)) {
    return FALSE;
  }
  wanted_ns = MAX(0, wanted_ns);
  if (mapped_ns < 0 || ABS(wanted_ns - mapped_ns) > TOLERANCE_NS) {
    start_segment(src, frame, edge_ns, wanted_ns);
  }
  self->has_segment = TRUE;
  self->follows_still = frame->still;
  self->end_ns = wanted_ns +
                 (gint64)MIN((gdouble)duration_ns / ABS(frame->rate), (gdouble)(3600 * GST_SECOND));
  return TRUE;
}
