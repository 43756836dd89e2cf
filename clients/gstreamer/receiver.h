// Turns the stream's events into sysmemsrc's caps, tags and buffers, on the streaming thread.
#ifndef RECEIVER_H
#define RECEIVER_H

#include "outlet.h"
#include "stats.h"
#include "timeline.h"
#include "ways.h"

typedef struct {
  GstBaseSrc *src;
  Pump *pump;
  Stats *stats;
  const Properties *needs;
  GstVideoInfo info;
  GstCaps *plain_caps, *drm_caps, *announced;
  Outlet outlet;
  guint64 modifier;
  gboolean is_starved, is_rotated;
} Receiver;

// What makes no sense ends the producer's stream, which the next event then shows.
GstFlowReturn receiver_take_caps(Receiver *self, const char *text);
void receiver_take_tags(Receiver *self, const char *text);

// Takes the frame over. The buffer may stay NULL.
GstFlowReturn receiver_take_frame(Receiver *self, struct sysmem_frame *frame, GstBuffer **buffer);

void receiver_clear(Receiver *self);

#endif
