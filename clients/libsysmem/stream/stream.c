#include "stream.h"

#include <errno.h>
#include <poll.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

#include "collection.h"

enum { MAX_EVENTS = 64 };

void *stream_new(size_t size_bytes, const struct role *role,
                 const struct sysmem_stream_options *options) {
  struct sysmem_client scratch = {.socket = -1};
  struct call check = {.client = &scratch};
  struct sysmem_stream_options given;
  copy_sized(&check, &given, sizeof(given), options);
  free(scratch.reason);
  if (check.status != SYSMEM_OK || !given.path) {
    errno = EINVAL;
    return NULL;
  }
  struct sysmem_stream *self = calloc(1, size_bytes);
  if (!self) {
    return NULL;
  }
  self->role = role;
  self->options = given;
  self->options.path = strdup(given.path);
  self->options.drm_formats =
      strndup(given.drm_formats ? given.drm_formats : "", LINK_MAX_FORMATS_BYTES);
  self->state.drm_formats = "";
  self->state.reason = self->reason;
  self->state.warning = self->warning;
  self->wake_ns = INT64_MAX;
  self->epoll_fd = epoll_create1(EPOLL_CLOEXEC);
  if (!self->options.path || !self->options.drm_formats || self->epoll_fd < 0 ||
      !watch_open(self, &self->timer,
                  timerfd_create(CLOCK_MONOTONIC, TFD_CLOEXEC | TFD_NONBLOCK))) {
    int cause = errno;
    sysmem_stream_free(self);
    errno = cause;
    return NULL;
  }
  return self;
}

static void finish_if_unused(struct sysmem_stream *self) {
  collections_sweep(self);
  if (self->frame_count == 0) {
    self->role->dispose(self);
    watch_close(self, &self->timer);
    if (self->epoll_fd >= 0) {
      close(self->epoll_fd);
    }
    ways_clear(&self->ways);
    free((char *)self->options.path);
    free((char *)self->options.drm_formats);
    free(self);
  }
}

void sysmem_stream_free(struct sysmem_stream *stream) {
  if (stream) {
    stream->has_left = true;
    stream->role->leave(stream);
    for (struct collection *each = stream->collections; each; each = each->next) {
      collection_retire(each, NULL, 0);
      collection_disconnect(each);
    }
    finish_if_unused(stream);
  }
}

int sysmem_stream_fd(const struct sysmem_stream *stream) { return stream->epoll_fd; }

const struct sysmem_stream_state *sysmem_stream_state(const struct sysmem_stream *stream) {
  return &stream->state;
}

void stream_advance(struct sysmem_stream *stream) {
  stream->now_ns = now_ns();
  for (struct collection *each = stream->collections; each; each = each->next) {
    collection_listen(each);
  }
  stream->role->advance(stream);
  for (struct collection *each = stream->collections; each; each = each->next) {
    collection_speak(each);
  }
  collections_sweep(stream);
}

void sysmem_stream_dispatch(struct sysmem_stream *stream) {
  struct epoll_event events[MAX_EVENTS];
  for (int i = epoll_wait(stream->epoll_fd, events, MAX_EVENTS, 0); i-- > 0;) {
    ((struct watch *)events[i].data.ptr)->is_ready = true;
  }
  uint64_t expiry_count;
  if (stream->timer.is_ready && read(stream->timer.fd, &expiry_count, sizeof(expiry_count)) > 0) {
    stream->wake_ns = INT64_MAX;
  }
  stream->timer.is_ready = false;
  stream_advance(stream);
}

enum sysmem_status sysmem_stream_end(struct sysmem_stream *stream, const char *error) {
  return stream->role->end(stream, error);
}

bool stream_has_reached(struct sysmem_stream *stream, int64_t time_ns) {
  if (time_ns <= stream->now_ns) {
    return true;
  }
  // An hour at most, which fits any time_t.
  time_ns = MIN(time_ns, stream->now_ns + 3600000 * MS);
  if (time_ns < stream->wake_ns) {
    stream->wake_ns = time_ns;
    struct itimerspec when = {
        .it_value = {(time_t)(time_ns / (1000 * MS)), (long)(time_ns % (1000 * MS))}};
    timerfd_settime(stream->timer.fd, TFD_TIMER_ABSTIME, &when, NULL);
  }
  return false;
}

// A sentence may quote a peer, whose control characters must not reach a terminal.
static void write_sentence(char sentence[MAX_SENTENCE_BYTES], const char *format,
                           va_list arguments) {
  char text[MAX_SENTENCE_BYTES];
  // NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): the caller has started it.
  (void)vsnprintf(text, sizeof(text), format, arguments);
  size_t i = 0;
  for (; text[i]; i++) {
    bool is_control = (unsigned char)text[i] < ' ' || text[i] == '\x7f';
    sentence[i] = (char)(is_control ? ' ' : text[i]);
  }
  sentence[i] = '\0';
}

enum sysmem_status stream_fail(struct sysmem_stream *stream, enum sysmem_status status,
                               const char *format, ...) {
  if (stream->state.status == SYSMEM_OK) {
    va_list arguments;
    va_start(arguments, format);
    write_sentence(stream->reason, format, arguments);
    va_end(arguments);
    stream->state.status = status;
    stream_has_reached(stream, stream->now_ns + 1);
  }
  return stream->state.status;
}

enum sysmem_status stream_refuse(struct sysmem_stream *stream, enum sysmem_status status,
                                 const char *reason) {
  if (stream->state.status == SYSMEM_OK) {
    (void)snprintf(stream->reason, sizeof(stream->reason), "%s", reason);
  }
  return status;
}

void stream_warn(struct sysmem_stream *stream, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  write_sentence(stream->warning, format, arguments);
  va_end(arguments);
  stream->state.warning_count++;
}

bool watch_open(struct sysmem_stream *stream, struct watch *watch, int fd) {
  struct epoll_event event = {.events = EPOLLIN, .data.ptr = watch};
  *watch = (struct watch){
      .fd = fd, .is_open = fd >= 0 && epoll_ctl(stream->epoll_fd, EPOLL_CTL_ADD, fd, &event) == 0};
  if (!watch->is_open) {
    link_close_fd(fd);
  }
  return watch->is_open;
}

void watch_mute(struct sysmem_stream *stream, const struct watch *watch) {
  epoll_ctl(stream->epoll_fd, EPOLL_CTL_DEL, watch->fd, NULL);
}

void watch_close(struct sysmem_stream *stream, struct watch *watch) {
  if (watch->is_open) {
    // Closing alone would leave it polled for as long as anyone has a copy.
    watch_mute(stream, watch);
    link_close_fd(watch->fd);
  }
  *watch = (struct watch){0};
}

bool watch_is_pending(struct sysmem_stream *stream, struct watch *fence) {
  if (fence->is_open && poll(&(struct pollfd){.fd = fence->fd, .events = POLLIN}, 1, 0) > 0) {
    watch_close(stream, fence);
  }
  return fence->is_open;
}

struct frame *frame_new(struct sysmem_stream *stream, struct slot *slot) {
  struct frame *frame = malloc(sizeof(*frame));
  if (!frame) {
    return NULL;
  }
  *frame = (struct frame){.stream = stream,
                          .slot = slot,
                          .public = {.buffer = slot->buffer,
                                     .buffers = slot->collection->buffers,
                                     .pts_ns = -1,
                                     .duration_ns = -1,
                                     .position_ns = -1,
                                     .rate = 1,
                                     .fence_fd = -1,
                                     .release_fence_fd = -1}};
  slot->use_count++;
  stream->frame_count++;
  return frame;
}

void frame_set_held(struct frame *frame, bool is_held) {
  struct collection *collection = frame->slot->collection;
  uint32_t change = is_held ? 1 : UINT32_MAX;
  frame->is_held = is_held;
  frame->public.buffer_data = frame->slot->on_close.data;
  frame->slot->held_count += change;
  collection->held_count += change;
  collection->spare_held_count += frame->is_spare ? change : 0;
}

void frame_free(struct frame *frame) {
  slot_end_use(frame->slot);
  frame->stream->frame_count--;
  watch_close(frame->stream, &frame->fence);
  link_close_fd(frame->public.fence_fd);
  link_close_fd(frame->public.release_fence_fd);
  free(frame->metadata);
  free(frame);
}

void sysmem_frame_set_buffer_data(struct sysmem_frame *frame, void *data,
                                  void (*destroy)(void *data)) {
  frame->buffer_data = data;
  callback_replace(&((struct frame *)frame)->slot->on_close, (struct callback){destroy, data});
}

void sysmem_frame_release(struct sysmem_frame *frame) {
  if (!frame) {
    return;
  }
  struct sysmem_stream *stream = ((struct frame *)frame)->stream;
  frame_set_held((struct frame *)frame, false);
  stream->role->release((struct frame *)frame);
  if (stream->has_left) {
    finish_if_unused(stream);
  } else {
    stream_advance(stream);
  }
}
