// Frame streams: one producer passes video frames to consumers in other processes, in shared
// buffers.
//
// No call blocks. Poll sysmem_stream_fd() for input, and call sysmem_stream_dispatch() whenever
// there is any, also while you are paused. A call that returns SYSMEM_TIMED_OUT has changed
// nothing: try it again after the next dispatch, for which the descriptor will become readable. A
// stream and its frames are for one thread at a time.
//
// Times are in nanoseconds, and deadlines are on CLOCK_MONOTONIC. The rules of sysmem.h for structs
// hold here too.
#ifndef SYSMEM_STREAM_H
#define SYSMEM_STREAM_H

#include "sysmem.h"

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

// Both ends

struct sysmem_stream;

enum sysmem_stream_flags {
  // For a producer.
  SYSMEM_TIMED = 1 << 0,              // Frames have deadlines, and a paused consumer is skipped.
  SYSMEM_LEAKY = 1 << 1,              // A slow consumer loses frames, and never sets the pace.
  SYSMEM_WAIT_FOR_CONSUMER = 1 << 2,  // There are no buffers until the first consumer has come.
  SYSMEM_EXACT_SPARE_COUNT = 1 << 3,  // A consumer of release 1.1 does not raise spare_count to 8.

  // For a consumer.
  SYSMEM_RECONNECT = 1 << 8,  // It outlives its producer, and waits for the next without a timeout.
  SYSMEM_TAKES_STILLS = 1 << 9,
  SYSMEM_TAKES_FENCES = 1 << 10,  // Without this, a frame comes only once its fence has signalled.
  SYSMEM_TAKES_METADATA = 1 << 11,  // Each frame's metadata, and the stream's tags.
  SYSMEM_TAKES_IMPORTS =
      1 << 12,  // A producer's own buffers, in any layout. Check that a row fits its pitch.
};

#define SYSMEM_STREAM(...) \
  (&(struct sysmem_stream_options){.size = sizeof(struct sysmem_stream_options), __VA_ARGS__})

struct sysmem_stream_options {
  size_t size;
  const char *path;  // The socket on which the producer listens.
  uint32_t flags;
  uint32_t spare_count;         // How many buffers a producer allocates for later consumers.
  uint32_t connect_timeout_ms;  // How long a consumer waits for that socket.

  // The formats with modifiers that a consumer takes, such as "NV12:0x0700000000000004", with
  // spaces between them.
  const char *drm_formats;
};

// These return NULL and set errno if they fail. A consumer connects at its first
// sysmem_stream_next().
struct sysmem_stream *sysmem_producer_new(const struct sysmem_stream_options *options);
struct sysmem_stream *sysmem_consumer_new(const struct sysmem_stream_options *options);

// Leaves the stream at once. Frames that you hold stay valid, and must still be released.
void sysmem_stream_free(struct sysmem_stream *stream);

int sysmem_stream_fd(const struct sysmem_stream *stream);
void sysmem_stream_dispatch(struct sysmem_stream *stream);

#define SYSMEM_MAX_WAYS 4

// One way in which you can use the buffers. The stream makes its constraints elastic. Their camping
// count is where you start: it follows how many frames you have held at once in the last few
// seconds. A consumer counts one more than it holds, for the frame that arrives.
struct sysmem_way {
  const char *name;  // Refusals call you by it.
  const struct sysmem_constraints *constraints;
  uint32_t max_camping_count;  // 0 is no limit.
  uint32_t only_if_late;  // If it is 1, a consumer offers this way only when the layout is settled.
};

// States your ways, best first. A producer also gives GStreamer's caps for its frames from now on,
// and gets new buffers at its next acquire if its ways have changed. A consumer gives NULL, and its
// ways apply to the next buffers that it is offered.
enum sysmem_status sysmem_stream_configure(struct sysmem_stream *stream, const char *caps,
                                           const struct sysmem_way *ways, size_t way_count);

// With NULL, a producer ends its stream, and gets SYSMEM_OK once those who keep up have taken the
// end. With an error message, either end fails, except that a consumer with SYSMEM_RECONNECT only
// drops its present producer.
enum sysmem_status sysmem_stream_end(struct sysmem_stream *stream, const char *error);

struct sysmem_stream_state {
  enum sysmem_status status;  // Anything but SYSMEM_OK is final.
  const char *reason;         // The sentence for that, or for the last call that was refused.
  const char *warning;        // The latest trouble that the stream has survived.
  uint64_t warning_count;
  bool timed;

  // The settings of the producer's present buffers, or of a consumer's latest frame; NULL if there
  // are none. It lists no buffers.
  const struct sysmem_buffers *buffers;
  uint32_t way;  // Which of your ways they suit.
  uint32_t held_count,
      camping_count;  // A consumer gets no more frames while it holds as many as it camps on.
  uint64_t collection_count;

  uint64_t shown_count, dropped_count;  // As consumers report them.

  // A producer's alone.
  uint64_t missed_count;            // Frames that a consumer was not sent, as it had no room.
  uint64_t metadata_dropped_count;  // Frames and tags whose metadata a consumer does not take.
  uint32_t consumer_count;
  const char *drm_formats;  // Those that every consumer has named.
  int64_t latency_ns;  // The greatest of the consumers, up to a second. Send each frame so long
                       // before its deadline.
  int64_t late_ns;     // How late the quickest consumer was with its last frame.
};

// The state stays at its address. Any call on the stream or its frames may change it, and free its
// strings.
const struct sysmem_stream_state *sysmem_stream_state(const struct sysmem_stream *stream);

// Frames

enum sysmem_fields {
  SYSMEM_INTERLACED = 1 << 0,
  SYSMEM_TOP_FIELD_FIRST = 1 << 1,
  SYSMEM_REPEAT_FIRST_FIELD = 1 << 2,
  SYSMEM_ONE_FIELD = 1 << 3,
};

struct sysmem_frame {
  struct sysmem_buffer *buffer;          // Map it, but do not close it.
  const struct sysmem_buffers *buffers;  // Its collection's settings.

  // A producer may change these before it sends. They start as the whole image, with no times. A
  // consumer gets only frames whose cropped picture lies within the buffer.
  struct sysmem_plane planes[SYSMEM_MAX_PLANES];
  uint32_t crop_x, crop_y, crop_width, crop_height;
  int64_t pts_ns, duration_ns, position_ns;  // Or -1. The position is the time within the media.
  int64_t deadline_ns;                       // When it is to be seen; or 0 for as soon as possible.
  double rate;
  uint32_t fields;  // Of enum sysmem_fields.
  bool still;       // The picture of a paused stream. It cancels the frames that are not yet due.
  bool starts_segment;   // Timestamps start afresh with it.
  const char *metadata;  // Lines of text, or NULL.
  int fence_fd;          // It signals when the picture is complete; or -1. The frame owns it.

  void *buffer_data;  // See sysmem_frame_set_buffer_data().

  // A consumer may change these before it releases.
  int release_fence_fd;  // It signals when you have finished with the buffer; or -1. The frame owns
                         // it.
  bool dropped;
  int64_t late_ns;
};

void sysmem_frame_release(struct sysmem_frame *frame);

// Keeps something with a frame's buffer, such as its framebuffer, which later frames of that buffer
// then have too. It is destroyed when it is replaced, or when the stream closes the buffer. A
// callback must not call the stream.
void sysmem_frame_set_buffer_data(struct sysmem_frame *frame, void *data,
                                  void (*destroy)(void *data));

// Producers

enum sysmem_acquire_flags {
  // Keeps one buffer back, and gives SYSMEM_NO_MEMORY if no other comes within 100 ms. A decoder
  // can then use private
  // memory, and copy into the one that was kept.
  SYSMEM_KEEP_ONE = 1 << 0,
  SYSMEM_SPARE = 1 << 1,  // The frame does not add to the guarantee, as in reverse play.
};

// Gives a frame to draw in, which every consumer that keeps up can see.
enum sysmem_status sysmem_stream_acquire(struct sysmem_stream *producer, unsigned flags,
                                         struct sysmem_frame **frame);

// Gives a frame of a buffer that is not the allocator's, such as a decoder's own dma-buf, with one
// descriptor or one for each plane. They stay yours. The image needs its coded size, its planes and
// its DRM format. Once no consumer has the buffer any more, on_idle is called, and must not call
// the stream. SYSMEM_NOT_SUPPORTED means that a consumer takes no imports, so copy the frame.
enum sysmem_status sysmem_stream_import(struct sysmem_stream *producer,
                                        const struct sysmem_image *image, const int *fds,
                                        size_t fd_count, void (*on_idle)(void *data), void *data,
                                        struct sysmem_frame **frame);

// Sends a frame, which stays yours to read until you release it. A still never has to wait:
// consumers get it as soon as they can. Send it again as a plain frame when you play on, and only
// those who have not had it get it.
enum sysmem_status sysmem_stream_send(struct sysmem_frame *frame);

// Starts a new epoch, as after a seek. Consumers drop the frames that they have not yet shown.
void sysmem_stream_flush(struct sysmem_stream *producer);

// Sets the stream's tags, in the text of a GstTagList, for the frames from now on.
enum sysmem_status sysmem_stream_set_tags(struct sysmem_stream *producer, const char *tags);

// Consumers

// Later releases may add kinds. Ignore those that you do not know.
enum sysmem_event_kind {
  SYSMEM_EVENT_FRAME,  // It is due, less your latency. Release it when you have finished with it.
  SYSMEM_EVENT_CAPS,   // They describe the frames that follow. You may configure before you go on.
  SYSMEM_EVENT_TAGS,
  SYSMEM_EVENT_END,  // The stream has ended. More can follow after a seek, or from the next
                     // producer.
};

struct sysmem_event {
  enum sysmem_event_kind kind;
  const char *text;
  struct sysmem_frame *frame;
};

// Gives the next event, which is valid until the next such call. A failure comes after the events
// that preceded it.
enum sysmem_status sysmem_stream_next(struct sysmem_stream *consumer,
                                      const struct sysmem_event **event);

// Says how long before its deadline you need each frame.
void sysmem_stream_set_latency(struct sysmem_stream *consumer, int64_t latency_ns);

// A paused consumer of a timed stream gets no frames, and holds nobody up.
void sysmem_stream_set_paused(struct sysmem_stream *consumer, bool paused);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
