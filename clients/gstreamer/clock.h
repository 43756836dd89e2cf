// Between a pipeline's running time and CLOCK_MONOTONIC, which is what deadlines are on.
#ifndef CLOCK_H
#define CLOCK_H

#include <gst/gst.h>

// Finds the monotonic time at which a playing element's running time was 0. It drifts if the
// pipeline has an audio clock.
static inline gboolean clock_find_origin(gpointer element, gint64 *origin_ns) {
  g_autoptr(GstClock) clock = gst_element_get_clock(element);
  if (clock) {
    GstClockTimeDiff running_ns =
        GST_CLOCK_DIFF(gst_element_get_base_time(element), gst_clock_get_time(clock));
    *origin_ns = g_get_monotonic_time() * 1000 - running_ns;
  }
  return clock != NULL;
}

#endif
