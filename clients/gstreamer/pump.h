// An element's stream, for several threads. The streaming thread polls it whenever it has to wait,
// so frames pass through no other thread. At all other times a helper thread does.
#ifndef PUMP_H
#define PUMP_H

#include <gst/gst.h>
#include <sysmem-stream.h>

typedef struct Pump Pump;

// The helper calls on_dispatch after each of its dispatches, with no lock held.
Pump *pump_new(void (*on_dispatch)(gpointer element), gpointer element);
Pump *pump_ref(Pump *self);
void pump_unref(gpointer pump);

// Takes a stream over, and starts the helper.
void pump_start(Pump *self, struct sysmem_stream *stream);

// Ends the helper and leaves the stream, if there is one. Frames can still be released.
void pump_stop(Pump *self);

// Returns NULL while it is stopped. Do not free a GstBuffer while you have the lock, as that may
// release a frame.
struct sysmem_stream *pump_lock(Pump *self);

// Returns a mark for the waits below, which end at once if anything has happened since.
guint64 pump_unlock(Pump *self);

// Unlocks, and ends those waits.
void pump_unlock_changed(Pump *self);

void pump_release(Pump *self, struct sysmem_frame *frame);

// Takes a reference over while you have the lock, and drops it once the lock is free.
void pump_discard(Pump *self, gpointer mini_object);

// For the streaming thread. It returns FALSE while it is interrupted.
gboolean pump_wait(Pump *self, guint64 mark, int timeout_ms);
gboolean pump_interrupt(Pump *self, gboolean is_interrupted);

// For any other thread.
void pump_stand_by(Pump *self, guint64 mark, int timeout_ms);

#endif
