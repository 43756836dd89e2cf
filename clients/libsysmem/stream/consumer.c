// A consumer's calls, and its link to one producer after another.
#include "consumer.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// It looks often at first, as the next channel's player is then about to start.
#define EAGER_NS (2000 * MS)
#define EAGER_RETRY_NS (5 * MS)
#define RETRY_NS (50 * MS)

static const struct role CONSUMER;

static bool reconnects(const struct consumer *self) {
  return self->stream.options.flags & SYSMEM_RECONNECT;
}

// A hang-up is left for the reader to find, as records may come before it.
void consumer_send(struct consumer *self, const struct record *record) {
  if (self->link.is_open && !link_send(self->link.fd, record) && errno == EAGAIN) {
    self->source.is_deaf = true;
    stream_has_reached(&self->stream, self->stream.now_ns + 1);
  }
}

void consumer_give_back(struct consumer *self, struct frame *frame) {
  struct sysmem_frame *given = &frame->public;
  bool is_lent = frame->link_number == self->link_number;
  if (is_lent && given->release_fence_fd >= 0 && !self->source.takes_fences &&
      !self->stream.has_left) {
    watch_open(&self->stream, &frame->fence, given->release_fence_fd);
    given->release_fence_fd = -1;
    if (frame->fence.is_open) {
      frame->next = self->fenced;
      self->fenced = frame;
      return;
    }
  }
  ++*(given->dropped ? &self->stream.state.dropped_count : &self->stream.state.shown_count);
  if (is_lent) {
    consumer_send(
        self, RECORD(VERB_RELEASE,
                     .numbers = {frame->serial, frame->epoch, !given->dropped, given->late_ns},
                     .count = self->source.is_new ? 4 : 1, .has_fd = given->release_fence_fd >= 0,
                     .fd = given->release_fence_fd));
  }
  frame_free(frame);
}

static void give_back_fenced(struct consumer *self) {
  for (struct frame **link = &self->fenced; *link;) {
    struct frame *frame = *link;
    if (frame->fence.is_ready || self->stream.has_left) {
      *link = frame->next;
      consumer_give_back(self, frame);
    } else {
      link = &frame->next;
    }
  }
}

void consumer_tell_state(struct consumer *self) {
  if (self->source.is_new) {
    consumer_send(self, RECORD(VERB_LATENCY, .numbers = {self->latency_ns}, .count = 1));
    consumer_send(self, RECORD(self->is_paused ? VERB_PAUSE : VERB_PLAY));
  }
}

static void hang_up(struct consumer *self) {
  offers_decline_waiting(self);
  for (struct collection *each = self->stream.collections; each; each = each->next) {
    offers_retire(self, each, NULL, 0);
  }
  watch_close(&self->stream, &self->link);
  self->link_number++;
  self->source = (struct source){0};
}

void consumer_fail(struct consumer *self, enum sysmem_status status, const char *reason,
                   const char *detail) {
  if (self->status == SYSMEM_OK) {
    self->status = status;
    (void)snprintf(self->reason, sizeof(self->reason), "%s%s", reason, detail);
  }
  hang_up(self);
}

void consumer_lose(struct consumer *self, enum sysmem_status status, const char *reason,
                   const char *detail) {
  if (status == SYSMEM_RECLAIMED) {
    inbox_drop_frames(self, -1);
  }
  if (!reconnects(self)) {
    consumer_fail(self, status ? status : SYSMEM_PEER_CLOSED,
                  status ? reason : "the producer has gone after the end of its stream", detail);
    return;
  }
  if (status != SYSMEM_OK) {
    stream_warn(&self->stream, "%s%s; waiting for the next producer", reason, detail);
  }
  // One that has done wrong may still be there.
  self->searching_since_ns = self->stream.now_ns;
  self->retry_ns =
      self->stream.now_ns +
      (status == SYSMEM_OK || status == SYSMEM_PEER_CLOSED ? EAGER_RETRY_NS : 10 * RETRY_NS);
  hang_up(self);
}

static void connect_to_producer(struct consumer *self) {
  const struct sysmem_stream_options *options = &self->stream.options;
  int64_t waited_ns = self->stream.now_ns - self->searching_since_ns;
  if (watch_open(&self->stream, &self->link, link_connect(options->path))) {
    char features[HELLO_BYTES + LINK_MAX_FORMATS_BYTES];
    link_spell_features(options->flags & ~(uint32_t)SYSMEM_TIMED, features);
    size_t length = strlen(features);
    (void)snprintf(features + length, sizeof(features) - length, "%s%s",
                   *options->drm_formats ? " " : "", options->drm_formats);
    consumer_send(self, RECORD(VERB_HELLO, .text = features));
    self->source.starts_segment = true;
    self->stream.state.timed = false;
  } else if ((errno != ENOENT && errno != ECONNREFUSED && errno != EAGAIN) ||
             (!reconnects(self) && waited_ns >= options->connect_timeout_ms * MS)) {
    char reason[256];
    const char *cause = strerror(errno);
    (void)snprintf(reason, sizeof(reason), "there is no producer at '%.200s': ", options->path);
    consumer_fail(self, SYSMEM_NOT_FOUND, reason, cause);
  } else {
    self->retry_ns = self->stream.now_ns + (waited_ns < EAGER_NS ? EAGER_RETRY_NS : RETRY_NS);
    stream_has_reached(&self->stream, self->retry_ns);
  }
}

static void advance(struct sysmem_stream *stream) {
  struct consumer *self = (struct consumer *)stream;
  inbox_read(self);
  give_back_fenced(self);
  offers_advance(self);
  if (!self->link.is_open && self->status == SYSMEM_OK && self->searching_since_ns &&
      stream_has_reached(stream, self->retry_ns)) {
    connect_to_producer(self);
  }
  if (self->status != SYSMEM_OK && !self->entries &&
      !(self->taken && self->taken->kind == SYSMEM_EVENT_END)) {
    stream_fail(stream, self->status, "%s", self->reason);
  }
  for (const struct collection *each = stream->collections; each; each = each->next) {
    if (each->buffers && each->buffers == stream->state.buffers) {
      collection_show(each, &stream->state);
    }
  }
}

static enum sysmem_status configure(struct sysmem_stream *stream, const char *caps,
                                    bool ways_differ) {
  (void)ways_differ;
  return caps ? stream_refuse(stream, SYSMEM_INVALID_ARGS, "only a producer has caps to give")
              : SYSMEM_OK;
}

static enum sysmem_status end(struct sysmem_stream *stream, const char *error) {
  struct consumer *self = (struct consumer *)stream;
  if (!error) {
    return stream_refuse(stream, SYSMEM_INVALID_ARGS,
                         "a consumer can end a stream only with an error message");
  }
  stream->now_ns = now_ns();
  inbox_drop_all(self);
  consumer_lose(self, SYSMEM_INVALID_ARGS, error, "");
  stream_advance(stream);
  return stream->state.status;
}

static void release(struct frame *frame) {
  consumer_give_back((struct consumer *)frame->stream, frame);
}

static void forget_taken(struct consumer *self) {
  if (self->taken) {
    free(self->taken->text);
    free(self->taken);
    self->taken = NULL;
  }
}

// The link stays open for the frames that are still held, as a hang-up would let the producer draw
// in them.
static void leave(struct sysmem_stream *stream) {
  struct consumer *self = (struct consumer *)stream;
  consumer_send(self, RECORD(VERB_LEAVE));
  offers_decline_waiting(self);
  inbox_drop_all(self);
  give_back_fenced(self);
  forget_taken(self);
}

static void dispose(struct sysmem_stream *stream) {
  watch_close(stream, &((struct consumer *)stream)->link);
}

static const struct role CONSUMER = {advance, configure, end, release, leave, dispose};

struct sysmem_stream *sysmem_consumer_new(const struct sysmem_stream_options *options) {
  return stream_new(sizeof(struct consumer), &CONSUMER, options);
}

static int64_t due_ns(const struct consumer *self, const struct frame *frame) {
  return frame->public.deadline_ns ? frame->public.deadline_ns - self->latency_ns : 0;
}

// A leaky stream's frame gives way to a later one that is due as well.
static void drop_overtaken(struct consumer *self) {
  struct entry *first;
  while ((first = self->entries) && first->frame && first->frame->is_droppable && first->next &&
         first->next->frame && first->frame->public.deadline_ns &&
         due_ns(self, first->next->frame) <= self->stream.now_ns) {
    bool starts_segment = first->frame->public.starts_segment;
    first->frame->public.starts_segment = false;
    first->next->frame->public.starts_segment |= starts_segment;
    first->frame->public.late_ns = self->stream.now_ns - due_ns(self, first->frame);
    inbox_drop(self, &self->entries);
  }
}

static void hand_over(struct consumer *self, struct entry *entry) {
  self->entries = entry->next;
  self->taken = entry;
  self->event =
      (struct sysmem_event){entry->kind, entry->text, entry->frame ? &entry->frame->public : NULL};
  if (entry->frame) {
    int64_t due = due_ns(self, entry->frame);
    entry->frame->public.late_ns = due ? self->stream.now_ns - due : 0;
    frame_set_held(entry->frame, true);
    self->stream.state.buffers = entry->frame->public.buffers;
  } else if (entry->kind == SYSMEM_EVENT_END && self->source.has_ended) {
    consumer_send(self, RECORD(VERB_DONE));
  }
}

enum sysmem_status sysmem_stream_next(struct sysmem_stream *consumer,
                                      const struct sysmem_event **event) {
  struct consumer *self = (struct consumer *)consumer;
  if (consumer->role != &CONSUMER) {
    return stream_refuse(consumer, SYSMEM_BAD_STATE, "this is no consumer");
  }
  consumer->now_ns = now_ns();
  self->searching_since_ns = self->searching_since_ns ? self->searching_since_ns : consumer->now_ns;
  forget_taken(self);
  drop_overtaken(self);
  struct entry *entry = self->entries;
  if (entry && (!entry->frame || stream_has_reached(consumer, due_ns(self, entry->frame)))) {
    hand_over(self, entry);
    *event = &self->event;
  }
  stream_advance(consumer);
  return self->taken              ? SYSMEM_OK
         : consumer->state.status ? consumer->state.status
                                  : SYSMEM_TIMED_OUT;
}

void sysmem_stream_set_latency(struct sysmem_stream *consumer, int64_t latency_ns) {
  struct consumer *self = (struct consumer *)consumer;
  if (consumer->role == &CONSUMER) {
    self->latency_ns = CLAMP(latency_ns, 0, 60 * MAX_LATENCY_NS);
    consumer_tell_state(self);
    stream_has_reached(consumer, (consumer->now_ns = now_ns()) + 1);
  }
}

void sysmem_stream_set_paused(struct sysmem_stream *consumer, bool paused) {
  struct consumer *self = (struct consumer *)consumer;
  if (consumer->role == &CONSUMER && paused != self->is_paused) {
    self->is_paused = paused;
    consumer_tell_state(self);
    if (paused && consumer->state.timed) {
      inbox_drop_frames(self, 0);
    }
    stream_advance(consumer);
  }
}
