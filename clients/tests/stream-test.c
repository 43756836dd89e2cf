// Both ends of a stream in one thread, which works only because neither ever blocks. Fences are
// emulated with pipes.
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sysmem-stream.h>
#include <time.h>
#include <unistd.h>

#include "check.h"

#define SECOND INT64_C(1000000000)
#define UNTIL(condition) \
  for (int64_t end_ns = now_ns() + 30 * SECOND; !(condition); turn()) CHECK(now_ns() < end_ns)

static struct sysmem_stream *producer, *consumer;

static int64_t now_ns(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * SECOND + now.tv_nsec;
}

// The long timeout shows up a stream that fails to become readable when it should.
static void turn(void) {
  struct pollfd fds[] = {{.fd = sysmem_stream_fd(producer), .events = POLLIN},
                         {.fd = sysmem_stream_fd(consumer), .events = POLLIN}};
  CHECK(poll(fds, 2, 20000) > 0);
  sysmem_stream_dispatch(producer);
  sysmem_stream_dispatch(consumer);
}

static struct sysmem_frame *try_to_take(void) {
  const struct sysmem_event *event = NULL;
  sysmem_stream_dispatch(consumer);
  while (sysmem_stream_next(consumer, &event) == SYSMEM_OK) {
    if (event->kind == SYSMEM_EVENT_FRAME) {
      return event->frame;
    }
  }
  return NULL;
}

static struct sysmem_frame *take(void) {
  struct sysmem_frame *frame = NULL;
  UNTIL((frame = try_to_take()));
  return frame;
}

static struct sysmem_frame *acquire(int64_t pts_ns) {
  struct sysmem_frame *frame = NULL;
  UNTIL(sysmem_stream_acquire(producer, 0, &frame) == SYSMEM_OK);
  frame->pts_ns = pts_ns;
  return frame;
}

static void send_and_release(struct sysmem_frame *frame) {
  UNTIL(sysmem_stream_send(frame) == SYSMEM_OK);
  sysmem_frame_release(frame);
}

static void expect(int64_t pts_ns) {
  struct sysmem_frame *frame = take();
  CHECK(frame->pts_ns == pts_ns);
  sysmem_frame_release(frame);
}

static void open_both(uint32_t consumer_flags) {
  sysmem_stream_free(consumer);
  sysmem_stream_free(producer);
  const struct sysmem_image_constraints *const *images =
      SYSMEM_IMAGES(SYSMEM_IMAGE(.drm_formats = SYSMEM_NAMES("R8"), .min_coded_width = 64,
                                 .min_coded_height = 64));
  producer = sysmem_producer_new(
      SYSMEM_STREAM(.path = getenv("LINK"), .flags = SYSMEM_TIMED | SYSMEM_WAIT_FOR_CONSUMER));
  consumer = sysmem_consumer_new(SYSMEM_STREAM(.path = getenv("LINK"), .flags = consumer_flags,
                                               .drm_formats = "NV12:0x1 P010:0x2"));
  CHECK(producer && consumer);
  CHECK(!sysmem_stream_configure(
      producer, "video/x-raw",
      &(struct sysmem_way){.constraints =
                               SYSMEM_CONSTRAINTS(.usage = SYSMEM_CPU_WRITE, .images = images)},
      1));
  CHECK(!sysmem_stream_configure(
      consumer, NULL,
      &(struct sysmem_way){.constraints =
                               SYSMEM_CONSTRAINTS(.usage = SYSMEM_CPU_READ, .images = images,
                                                  .min_buffer_count_for_camping = 3)},
      1));
  CHECK(!try_to_take());
  if (!(consumer_flags & SYSMEM_TAKES_IMPORTS)) {
    CHECK(sysmem_stream_acquire(producer, 0, &(struct sysmem_frame *){NULL}) == SYSMEM_TIMED_OUT);
    UNTIL(!try_to_take() && sysmem_stream_state(producer)->buffers &&
          sysmem_stream_state(consumer)->collection_count);
  }
}

static void a_frame_waits_for_its_deadline_less_the_latency(void) {
  open_both(0);
  sysmem_stream_set_latency(consumer, SECOND / 2);
  UNTIL(sysmem_stream_state(producer)->latency_ns == SECOND / 2);
  struct sysmem_frame *frame = acquire(1);
  int64_t deadline_ns = frame->deadline_ns = now_ns() + SECOND * 6 / 10;
  send_and_release(frame);
  expect(1);
  CHECK(now_ns() >= deadline_ns - SECOND / 2);
}

static void a_flush_and_a_still_cancel_what_is_held_and_no_frame_comes_twice(void) {
  open_both(SYSMEM_TAKES_STILLS);
  for (int is_flush = 0; is_flush < 2; is_flush++) {
    struct sysmem_frame *frame = acquire(1);
    frame->deadline_ns = now_ns() + 3600 * SECOND;
    send_and_release(frame);
    if (is_flush) {
      sysmem_stream_flush(producer);
    }
    frame = acquire(2);
    frame->still = !is_flush;
    CHECK(!sysmem_stream_send(frame));
    expect(2);
    frame->still = false;
    if (is_flush) {
      sysmem_frame_release(frame);
    } else {
      send_and_release(frame);
    }
    send_and_release(acquire(3));
    expect(3);
  }
  UNTIL(sysmem_stream_state(producer)->shown_count == 4);
  CHECK(sysmem_stream_state(consumer)->dropped_count == 2);
  CHECK(sysmem_stream_state(producer)->dropped_count ==
        1);  // The report from before the flush is ignored.
}

static void a_consumer_that_takes_no_stills_gets_the_frame_when_it_plays(void) {
  open_both(0);
  struct sysmem_frame *frame = acquire(1);
  frame->still = true;
  CHECK(!sysmem_stream_send(frame) && !try_to_take());
  frame->still = false;
  send_and_release(frame);
  expect(1);
}

static void a_fence_travels_or_is_waited_for(void) {
  for (int takes_fences = 0; takes_fences < 2; takes_fences++) {
    int fence[2];
    open_both(takes_fences ? SYSMEM_TAKES_FENCES : 0);
    struct sysmem_frame *frame = acquire(1);
    CHECK(!pipe(fence));
    frame->fence_fd = fence[0];
    CHECK(sysmem_stream_send(frame) == (takes_fences ? SYSMEM_OK : SYSMEM_TIMED_OUT));
    struct sysmem_frame *taken = try_to_take();
    CHECK(takes_fences ? taken && taken->fence_fd >= 0 &&
                             !poll(&(struct pollfd){.fd = taken->fence_fd, .events = POLLIN}, 1, 0)
                       : !taken);
    close(fence[1]);
    if (takes_fences) {
      CHECK(poll(&(struct pollfd){.fd = taken->fence_fd, .events = POLLIN}, 1, 0) == 1);
      sysmem_frame_release(frame);
      sysmem_frame_release(taken);
    } else {
      send_and_release(frame);
      expect(1);
    }
  }
}

static void a_buffer_is_not_reused_until_its_release_fence_signals(void) {
  int fence[2];
  open_both(0);
  send_and_release(acquire(0));
  struct sysmem_frame *frame = take();
  uint64_t id = frame->buffer->id;
  CHECK(!pipe(fence));
  frame->release_fence_fd = fence[0];
  sysmem_frame_release(frame);
  for (int i = 1; i < 10; i++) {
    CHECK((frame = acquire(i))->buffer->id != id);
    send_and_release(frame);
    expect(i);
  }
  close(fence[1]);
  sysmem_stream_dispatch(producer);
  CHECK((frame = acquire(0))->buffer->id == id);
  sysmem_frame_release(frame);
}

static void the_guarantee_follows_need_but_not_spare_frames(void) {
  struct sysmem_frame *frames[12];
  open_both(0);
  const struct sysmem_stream_state *state = sysmem_stream_state(producer);
  for (int i = 0; i < 12; i++) {
    UNTIL(sysmem_stream_acquire(producer, SYSMEM_KEEP_ONE | (i < 6 ? 0U : SYSMEM_SPARE),
                                &frames[i]) == SYSMEM_OK);
  }
  UNTIL(state->camping_count >= 6);
  CHECK(state->held_count == 12 && state->camping_count <= 7);
  for (int i = 0; i < 12; i++) {
    sysmem_frame_release(frames[i]);
  }
  UNTIL(state->camping_count == 1);
}

static void count(void *counter) { ++*(int *)counter; }

static void a_producers_own_buffer_passes_through_and_keeps_its_data(void) {
  static int idle_count, closed_count;  // The stream counts into these.
  int own = memfd_create("own", MFD_ALLOW_SEALING);
  struct sysmem_image image = {
      .coded_width = 64, .coded_height = 64, .plane_count = 1, .planes = {{0, 64}}};
  struct sysmem_frame *frame = NULL;
  CHECK(!ftruncate(own, 4096) && write(own, "x", 1) == 1);
  open_both(0);
  CHECK(sysmem_stream_import(producer, &image, &own, 1, count, &idle_count, &frame) ==
        SYSMEM_NOT_SUPPORTED);
  open_both(SYSMEM_TAKES_IMPORTS);
  UNTIL(strcmp(sysmem_stream_state(producer)->drm_formats, "NV12:0x1 P010:0x2") == 0);
  CHECK(sysmem_stream_import(producer, &image, &own, 1, count, &idle_count, &frame) ==
        SYSMEM_NOT_SUPPORTED);
  CHECK(!fcntl(own, F_ADD_SEALS, F_SEAL_SHRINK));
  for (int i = 0; i < 3; i++) {
    CHECK(!sysmem_stream_import(producer, &image, &own, 1, count, &idle_count, &frame));
    UNTIL(!try_to_take() && sysmem_stream_send(frame) == SYSMEM_OK);
    sysmem_frame_release(frame);
    frame = take();
    CHECK(*(char *)sysmem_map(frame->buffer) == 'x' &&
          frame->buffer_data == (i ? &closed_count : NULL));
    if (i == 0) {
      sysmem_frame_set_buffer_data(frame, &closed_count, count);
    }
    sysmem_stream_flush(producer);
    CHECK(idle_count == i);
    sysmem_frame_release(frame);
    UNTIL(idle_count == i + 1);
  }
  CHECK(!sysmem_stream_state(producer)->buffers && closed_count == 0);
  UNTIL(closed_count == 1);
  close(own);
}

static void frames_outlive_their_streams_and_misuse_is_refused(void) {
  open_both(0);
  struct sysmem_frame *drawn = acquire(1), *none = NULL;
  *(char *)sysmem_map(drawn->buffer) = 42;
  UNTIL(sysmem_stream_send(drawn) == SYSMEM_OK);
  struct sysmem_frame *taken = take();
  CHECK(sysmem_stream_send(taken) == SYSMEM_BAD_STATE &&
        sysmem_stream_acquire(consumer, 0, &none) == SYSMEM_BAD_STATE);
  static char too_long[70000];
  memset(too_long, 'x', sizeof(too_long) - 1);
  CHECK(sysmem_stream_set_tags(producer, too_long) == SYSMEM_INVALID_ARGS &&
        strstr(sysmem_stream_state(producer)->reason, "63 KiB"));
  sysmem_stream_free(producer);
  sysmem_stream_free(consumer);
  CHECK(sysmem_stream_send(drawn) == SYSMEM_BAD_STATE && *(char *)sysmem_map(taken->buffer) == 42);
  sysmem_frame_release(drawn);
  sysmem_frame_release(taken);
}

int main(void) {
  a_frame_waits_for_its_deadline_less_the_latency();
  a_flush_and_a_still_cancel_what_is_held_and_no_frame_comes_twice();
  a_consumer_that_takes_no_stills_gets_the_frame_when_it_plays();
  a_fence_travels_or_is_waited_for();
  a_buffer_is_not_reused_until_its_release_fence_signals();
  the_guarantee_follows_need_but_not_spare_frames();
  a_producers_own_buffer_passes_through_and_keeps_its_data();
  frames_outlive_their_streams_and_misuse_is_refused();
  puts("ok");
}
