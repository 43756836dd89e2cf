// Gives sysmemsrc's frames their running times. Each keeps its timestamp, and a new segment comes
// whenever the last one would put it at the wrong time.
#ifndef TIMELINE_H
#define TIMELINE_H

#include <gst/base/gstbasesrc.h>
#include <sysmem-stream.h>

typedef struct {
  // The element's lock guards these.
  gboolean is_playing;
  GstClockTime latency;

  gboolean has_segment, follows_still;
  gint64 end_ns;  // The running time at which the last frame ends.
} Timeline;

// Returns FALSE for a frame that was due before a live pipeline started, as no running time can say
// that.
gboolean timeline_place(Timeline *self, GstBaseSrc *src, const struct sysmem_frame *frame,
                        gboolean is_timed);

#endif
