// Turns sysmemsink's buffers into the stream's frames. One thread at a time uses it, and no call
// waits.
#ifndef SENDER_H
#define SENDER_H

#include "pool.h"
#include "ways.h"

typedef struct {
  Supply *supply;
  Stats *stats;

  GstVideoInfo info;
  guint64 modifier;
  char *caps;
  gboolean has_new_caps, starts_segment;
  GstVideoInfo picture;  // That of the caps, or the larger one that a frame is cropped from.

  // The buffer that is on its way. It stays after it has gone as a still, to go again when the
  // stream plays on.
  GstBuffer *original, *shared;
  struct sysmem_frame *import;  // In place of a shared buffer, if the original passes through.
  char *metadata;
  guint generation;
  gint64 position_ns;
  gdouble rate;
  gboolean is_sent, is_counted;
} Sender;

gboolean sender_set_caps(Sender *self, GstCaps *caps);

// Takes a buffer, unless it has it already, and has the stream get buffers that suit it.
void sender_load(Sender *self, GstBuffer *buffer, const GstSegment *segment);
void sender_unload(Sender *self);

// After SYSMEM_TIMED_OUT, wait on the mark and try again.
enum sysmem_status sender_try(Sender *self, gboolean is_still, gint64 deadline_ns, guint64 *mark);

#endif
