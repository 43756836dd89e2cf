// What both ends have: one descriptor to poll, a timer, their ways, their collections and their
// frames.
//
// There are no callbacks from the descriptor. A dispatch marks the watches that are ready, and the
// end's advance() then looks at everything and does whatever has become possible. So does any call
// that changes something.
#ifndef SYSMEM_STREAM_INTERNAL_H
#define SYSMEM_STREAM_INTERNAL_H

#include "../sysmem-stream.h"
#include "link.h"

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define CLAMP(value, least, most) MAX(least, MIN(value, most))

#define MAX_LATENCY_NS (1000 * MS)

enum { MAX_RECORDS_AT_ONCE = 128, MAX_SENTENCE_BYTES = LINK_1_1_MAX_BYTES - 16 };

// A descriptor that the stream owns and polls for input.
struct watch {
  bool is_open, is_ready;
  int fd;
};

struct way {
  char *name, *constraints;  // The constraints are JSON.
  uint32_t camping_count, max_camping_count;
  uint32_t index;  // Among those that the user gave.
  bool only_if_late, is_imported;
};

struct ways {
  struct way way[SYSMEM_MAX_WAYS];
  size_t count;
};

struct frame {
  struct sysmem_frame public;
  struct sysmem_stream *stream;
  struct slot *slot;
  struct frame *next;
  struct watch fence;  // One that we must wait for.
  char *metadata;
  int64_t serial, epoch, link_number;
  bool is_held, is_spare, is_droppable;
};

// What differs between a producer and a consumer.
struct role {
  void (*advance)(struct sysmem_stream *stream);
  enum sysmem_status (*configure)(struct sysmem_stream *stream, const char *caps, bool ways_differ);
  enum sysmem_status (*end)(struct sysmem_stream *stream, const char *error);
  void (*release)(struct frame *frame);
  void (*leave)(struct sysmem_stream *stream);
  void (*dispose)(
      struct sysmem_stream *stream);  // Once it has been left, and its last frame is released.
};

struct sysmem_stream {
  const struct role *role;
  struct sysmem_stream_options options;
  struct sysmem_stream_state state;
  char reason[MAX_SENTENCE_BYTES], warning[MAX_SENTENCE_BYTES];
  int epoll_fd;
  struct watch timer;
  int64_t now_ns, wake_ns;
  struct ways ways;
  struct collection *collections;
  size_t frame_count;
  bool has_left;
  char bytes[LINK_MAX_BYTES + 1];  // The record that is being read.
};

// Allocates an end, whose struct begins with a stream. Returns NULL and sets errno if it cannot.
void *stream_new(size_t size_bytes, const struct role *role,
                 const struct sysmem_stream_options *options);
void stream_advance(struct sysmem_stream *stream);

// Tells whether a time has come, and if not, has the descriptor become readable then.
bool stream_has_reached(struct sysmem_stream *stream, int64_t time_ns);

// Sets the reason, and returns the status. Only the first of these makes the failure final.
enum sysmem_status stream_fail(struct sysmem_stream *stream, enum sysmem_status status,
                               const char *format, ...) __attribute__((format(printf, 3, 4)));
enum sysmem_status stream_refuse(struct sysmem_stream *stream, enum sysmem_status status,
                                 const char *reason);
void stream_warn(struct sysmem_stream *stream, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

// Takes a descriptor over. If it cannot be polled it is closed, and the result is false.
bool watch_open(struct sysmem_stream *stream, struct watch *watch, int fd);
void watch_close(struct sysmem_stream *stream, struct watch *watch);

// Stops polling a descriptor that would be ready for ever.
void watch_mute(struct sysmem_stream *stream, const struct watch *watch);

// Tells whether a fence has yet to signal. It is closed once it has.
bool watch_is_pending(struct sysmem_stream *stream, struct watch *fence);

// A frame keeps its slot's buffer open. The result is NULL if there is no memory.
struct frame *frame_new(struct sysmem_stream *stream, struct slot *slot);
void frame_set_held(struct frame *frame, bool is_held);
void frame_free(struct frame *frame);

bool ways_copy(struct ways *to, const struct ways *from, bool is_late);
void ways_clear(struct ways *ways);

#endif
