// Sends 50 frames that grow brighter to the socket that it is given.
#include <err.h>
#include <poll.h>
#include <string.h>
#include <sysmem-stream.h>

static struct sysmem_stream *stream;

// Tells whether a call must be tried again, and if so waits for the stream first.
static bool must_retry(enum sysmem_status status) {
  if (status == SYSMEM_TIMED_OUT) {
    poll(&(struct pollfd){.fd = sysmem_stream_fd(stream), .events = POLLIN}, 1, -1);
  } else if (status != SYSMEM_OK) {
    errx(1, "%s", sysmem_stream_state(stream)->reason);
  }
  sysmem_stream_dispatch(stream);
  return status == SYSMEM_TIMED_OUT;
}

int main(int count, char **arguments) {
  stream = sysmem_producer_new(
      SYSMEM_STREAM(.path = arguments[count - 1], .flags = SYSMEM_WAIT_FOR_CONSUMER));
  if (!stream) {
    err(1, "cannot listen");
  }
  struct sysmem_way way = {
      .name = "example",
      .constraints =
          SYSMEM_CONSTRAINTS(.usage = SYSMEM_CPU_WRITE,
                             .images = SYSMEM_IMAGES(SYSMEM_IMAGE(.drm_formats = SYSMEM_NAMES("R8"),
                                                                  .min_coded_width = 320,
                                                                  .min_coded_height = 240)))};
  must_retry(sysmem_stream_configure(
      stream, "video/x-raw,format=GRAY8,width=320,height=240,framerate=25/1", &way, 1));
  for (int number = 0; number < 50; number++) {
    struct sysmem_frame *frame = NULL;
    while (must_retry(sysmem_stream_acquire(stream, 0, &frame))) {
    }
    sysmem_begin_cpu_access(frame->buffer, SYSMEM_ACCESS_WRITE);
    memset(sysmem_map(frame->buffer), number * 5, frame->buffer->size_bytes);
    sysmem_end_cpu_access(frame->buffer, SYSMEM_ACCESS_WRITE);
    frame->pts_ns = number * INT64_C(40000000);
    while (must_retry(sysmem_stream_send(frame))) {
    }
    sysmem_frame_release(frame);
  }
  while (must_retry(sysmem_stream_end(stream, NULL))) {
  }
  sysmem_stream_free(stream);
}
