// A producer's calls.
#include "producer.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

// A stream that has sent nothing for so long has a picture that stands.
#define STANDING_NS (250 * MS)

static const struct role PRODUCER;

void producer_forget_current(struct producer *self) {
  if (self->current && !self->current->is_held) {
    frame_free(self->current);
  }
  self->current = NULL;
}

const struct collection *producer_source(const struct producer *self) {
  return self->is_importing ? self->imports : self->active;
}

static void stop_listening(struct producer *self) {
  if (self->listener.is_open) {
    unlink(self->stream.options.path);
    watch_close(&self->stream, &self->listener);
  }
}

// Gives a consumer what it has missed by joining late, or by having had no room.
static void catch_up(struct producer *self, struct peer *peer) {
  struct frame *current = self->current;
  if (current && peer->last_serial != self->serial && peer->features & SYSMEM_TAKES_STILLS &&
      !peer->has_end && pacing_can_take(self, peer, current) &&
      (!current->fence.is_open || peer->features & SYSMEM_TAKES_FENCES) &&
      (self->is_still ||
       stream_has_reached(&self->stream,
                          MAX(self->sent_ns, current->public.deadline_ns) + STANDING_NS))) {
    pacing_deliver(self, peer, current, true);
  }
  if (self->has_ended && !peer->has_end && peer_is_present(peer)) {
    peer_send(peer, RECORD(VERB_EOS));
    peer->has_end = true;
  }
}

static bool all_name(const struct producer *self, const char *word, size_t length) {
  bool all = true;
  for (const struct peer *peer = self->peers; peer && all; peer = peer->next) {
    all = !peer_is_present(peer) ||
          (peer->drm_formats && link_has_word(peer->drm_formats, word, length));
  }
  return all;
}

static void find_common_formats(struct producer *self) {
  const struct peer *first = self->peers;
  while (first && !peer_is_present(first)) {
    first = first->next;
  }
  const char *next = first && first->drm_formats ? first->drm_formats : "";
  char *common = calloc(1, strlen(next) + 2), *end = common;
  for (size_t length; common && *next; next += length + strspn(next + length, " ")) {
    length = strcspn(next, " ");
    if (memchr(next, ':', length) && all_name(self, next, length)) {
      *end = ' ';
      end = mempcpy(end == common ? end : end + 1, next, length);
    }
  }
  free(self->drm_formats);
  self->drm_formats = common;
  self->stream.state.drm_formats = common ? common : "";
}

static void sum_up(struct producer *self) {
  uint32_t earlier_count = self->stream.state.consumer_count;
  struct sysmem_stream_state *state = &self->stream.state;
  int64_t late_ns = INT64_MAX;
  state->consumer_count = 0;
  state->latency_ns = 0;
  for (const struct peer *peer = self->peers; peer; peer = peer->next) {
    state->consumer_count += peer_is_present(peer) ? 1 : 0;
    state->latency_ns = MAX(state->latency_ns, peer_is_present(peer) ? peer->latency_ns : 0);
    late_ns = MIN(late_ns,
                  peer_ready_seat(self, peer, producer_source(self)) ? peer->late_ns : INT64_MAX);
  }
  if (self->has_new_formats || state->consumer_count != earlier_count) {
    self->has_new_formats = false;
    find_common_formats(self);
  }
  state->late_ns = late_ns == INT64_MAX ? 0 : late_ns;
  collection_show(self->active, state);
}

static void advance(struct sysmem_stream *stream) {
  struct producer *self = (struct producer *)stream;
  peers_hear(self);
  negotiation_advance(self);
  if (stream->state.status != SYSMEM_OK) {
    stop_listening(self);
    negotiation_restart(self);
  } else if (collection_is_live(self->active)) {
    sizing_advance(self);
  }
  if (self->current) {
    watch_is_pending(stream, &self->current->fence);
  }
  for (struct peer *peer = self->peers; peer; peer = peer->next) {
    if (stream->state.status == SYSMEM_OK) {
      catch_up(self, peer);
    } else {
      peer_dismiss(peer, stream->state.status, stream->reason);
    }
  }
  peers_drop_broken(self);
  sum_up(self);
}

static enum sysmem_status replace_text(struct producer *self, char **kept, const char *text,
                                       const char *complaint) {
  if (!text || strlen(text) > LINK_MAX_TEXT_BYTES) {
    return stream_refuse(&self->stream, SYSMEM_INVALID_ARGS, complaint);
  }
  char *copy = strdup(text);
  if (!copy) {
    return stream_refuse(&self->stream, SYSMEM_NO_MEMORY, "out of memory");
  }
  free(*kept);
  *kept = copy;
  return SYSMEM_OK;
}

static enum sysmem_status configure(struct sysmem_stream *stream, const char *caps,
                                    bool ways_differ) {
  struct producer *self = (struct producer *)stream;
  if (!self->caps || !caps || strcmp(caps, self->caps) != 0) {
    enum sysmem_status status =
        replace_text(self, &self->caps, caps, "the caps are missing, or longer than 63 KiB");
    if (status != SYSMEM_OK) {
      return status;
    }
    producer_forget_current(self);
    for (struct peer *peer = self->peers; peer; peer = peer->next) {
      peer->has_caps = false;
    }
  }
  if (ways_differ) {
    negotiation_restart(self);
  }
  return SYSMEM_OK;
}

// One who lags can still read the rest from its socket after we have gone.
static enum sysmem_status end(struct sysmem_stream *stream, const char *error) {
  struct producer *self = (struct producer *)stream;
  if (error) {
    stream_fail(stream, SYSMEM_PEER_CLOSED, "%s", error);
  }
  self->has_ended = self->has_played_out = true;
  stream_advance(stream);
  for (const struct peer *peer = self->peers; peer; peer = peer->next) {
    if (!peer->is_done && peer->grace_ns > 0 &&
        peer_ready_seat(self, peer, producer_source(self)) &&
        !(stream->options.flags & SYSMEM_LEAKY &&
          stream_has_reached(stream, self->sent_ns + 2 * MAX_LATENCY_NS))) {
      return SYSMEM_TIMED_OUT;
    }
  }
  return stream->state.status;
}

static void release(struct frame *frame) {
  if (frame->slot->collection->is_retired) {
    slot_let_go(frame->slot);
  }
  if (frame != ((struct producer *)frame->stream)->current) {
    frame_free(frame);
  }
}

static void leave(struct sysmem_stream *stream) {
  struct producer *self = (struct producer *)stream;
  stop_listening(self);
  producer_forget_current(self);
  // A player flushes as it shuts down, which undoes the end for a consumer that lags.
  self->has_ended |= self->has_played_out;
  for (struct peer *peer = self->peers; peer; peer = peer->next) {
    catch_up(self, peer);
  }
  peers_free(self);
}

static void dispose(struct sysmem_stream *stream) {
  free(((struct producer *)stream)->caps);
  free(((struct producer *)stream)->tags);
  free(((struct producer *)stream)->drm_formats);
}

static const struct role PRODUCER = {advance, configure, end, release, leave, dispose};

struct sysmem_stream *sysmem_producer_new(const struct sysmem_stream_options *options) {
  struct producer *self = stream_new(sizeof(*self), &PRODUCER, options);
  if (!self) {
    return NULL;
  }
  self->stream.state.timed = self->stream.options.flags & SYSMEM_TIMED;
  if (!watch_open(&self->stream, &self->listener, link_listen(self->stream.options.path))) {
    int cause = errno;
    sysmem_stream_free(&self->stream);
    errno = cause;
    return NULL;
  }
  return &self->stream;
}

static enum sysmem_status check(struct sysmem_stream *stream) {
  stream->now_ns = now_ns();
  return stream->role != &PRODUCER || stream->has_left
             ? stream_refuse(stream, SYSMEM_BAD_STATE, "this is no open producer")
             : stream->state.status;
}

static enum sysmem_status hand_out(struct producer *self, enum sysmem_status status,
                                   struct slot *slot, const struct sysmem_image *image,
                                   bool is_spare, struct sysmem_frame **frame) {
  struct frame *made = status == SYSMEM_OK && image ? frame_new(&self->stream, slot) : NULL;
  if (made) {
    memcpy(made->public.planes, image->planes, sizeof(image->planes));
    made->public.crop_width = image->coded_width;
    made->public.crop_height = image->coded_height;
    made->is_spare = is_spare;
    frame_set_held(made, true);
    *frame = &made->public;
  }
  stream_advance(&self->stream);
  return status || made ? status : stream_refuse(&self->stream, SYSMEM_NO_MEMORY, "out of memory");
}

static enum sysmem_status check_configured(struct sysmem_stream *stream) {
  enum sysmem_status status = check(stream);
  return status || ((struct producer *)stream)->caps
             ? status
             : stream_refuse(stream, SYSMEM_BAD_STATE, "the stream has not been configured");
}

enum sysmem_status sysmem_stream_acquire(struct sysmem_stream *producer, unsigned flags,
                                         struct sysmem_frame **frame) {
  struct producer *self = (struct producer *)producer;
  enum sysmem_status status = check_configured(producer);
  if (status != SYSMEM_OK) {
    return status;
  }
  struct slot *slot = NULL;
  self->wants_buffers = true;
  status = self->active ? sizing_take(self, flags, &slot)
           : flags & SYSMEM_KEEP_ONE
               ? stream_refuse(producer, SYSMEM_NO_MEMORY, "there are no buffers yet")
               : SYSMEM_TIMED_OUT;
  return hand_out(self, status, slot, slot ? slot->collection->buffers->image : NULL,
                  flags & SYSMEM_SPARE, frame);
}

enum sysmem_status sysmem_stream_import(struct sysmem_stream *producer,
                                        const struct sysmem_image *image, const int *fds,
                                        size_t fd_count, void (*on_idle)(void *data), void *data,
                                        struct sysmem_frame **frame) {
  struct producer *self = (struct producer *)producer;
  enum sysmem_status status = check_configured(producer);
  if (status != SYSMEM_OK) {
    return status;
  }
  struct slot *slot = NULL;
  status = imports_take(self, image, fds, fd_count, &slot);
  status = hand_out(self, status, slot, image, false, frame);
  if (status == SYSMEM_OK) {
    callback_replace(&slot->on_idle, (struct callback){on_idle, data});
  }
  return status;
}

static void resume(struct producer *self, bool starts_segment) {
  self->has_ended = false;
  for (struct peer *peer = self->peers; peer; peer = peer->next) {
    peer->has_end = peer->is_done = false;
    peer->lacks_segment |= starts_segment;
  }
}

// Takes over what the user has put into a frame.
static enum sysmem_status take_in(struct producer *self, struct frame *frame) {
  if (frame->public.fence_fd >= 0) {
    int fence_fd = frame->public.fence_fd;
    frame->public.fence_fd = -1;
    watch_close(&self->stream, &frame->fence);
    if (!watch_open(&self->stream, &frame->fence, fence_fd)) {
      return stream_refuse(&self->stream, SYSMEM_INVALID_ARGS, "the fence cannot be polled");
    }
  }
  if (frame->public.metadata) {
    return replace_text(self, &frame->metadata, frame->public.metadata,
                        "the metadata is longer than 63 KiB");
  }
  free(frame->metadata);
  frame->metadata = NULL;
  return SYSMEM_OK;
}

enum sysmem_status sysmem_stream_send(struct sysmem_frame *frame) {
  struct frame *sent = (struct frame *)frame;
  struct producer *self = (struct producer *)sent->stream;
  enum sysmem_status status = check(sent->stream);
  status = status ? status : take_in(self, sent);
  if (status != SYSMEM_OK) {
    return status;
  }
  int64_t serial = self->current == sent && self->is_still ? self->serial : self->serial + 1;
  if (!frame->still && pacing_must_wait(self, sent, serial)) {
    return SYSMEM_TIMED_OUT;
  }
  if (self->current != sent) {
    producer_forget_current(self);
  }
  resume(self, frame->starts_segment && serial != self->serial);
  self->has_played_out = false;
  self->current = sent;
  self->is_importing = sent->slot->collection->is_imports;
  self->serial = serial;
  self->is_still = frame->still;
  self->sent_ns = self->stream.now_ns;
  for (struct peer *peer = self->peers; peer && !frame->still; peer = peer->next) {
    if (peer->last_serial != serial && pacing_can_take(self, peer, sent)) {
      pacing_deliver(self, peer, sent, false);
    } else if (peer->last_serial != serial && peer_ready_seat(self, peer, producer_source(self))) {
      self->stream.state.missed_count++;
    }
  }
  stream_advance(&self->stream);
  return SYSMEM_OK;
}

void sysmem_stream_flush(struct sysmem_stream *producer) {
  struct producer *self = (struct producer *)producer;
  if (check(producer) != SYSMEM_OK) {
    return;
  }
  self->epoch++;
  producer_forget_current(self);
  resume(self, true);
  for (struct peer *peer = self->peers; peer; peer = peer->next) {
    if (peer->age == PEER_NEW && peer->has_frames_of_epoch) {
      peer_send(peer, RECORD(VERB_FLUSH, .numbers = {self->epoch}, .count = 1));
    }
    peer->has_frames_of_epoch = false;
    peer->late_ns = 0;
  }
  stream_advance(producer);
}

enum sysmem_status sysmem_stream_set_tags(struct sysmem_stream *producer, const char *tags) {
  struct producer *self = (struct producer *)producer;
  enum sysmem_status status = check(producer);
  status =
      status ? status
             : replace_text(self, &self->tags, tags, "the tags are missing, or longer than 63 KiB");
  for (struct peer *peer = status ? NULL : self->peers; peer; peer = peer->next) {
    peer->has_tags = false;
  }
  return status;
}
