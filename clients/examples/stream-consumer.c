// Prints the time and the first pixel's brightness of each frame from the socket that it is given.
#include <err.h>
#include <poll.h>
#include <stdio.h>
#include <sysmem-stream.h>

int main(int count, char **arguments) {
  struct sysmem_stream *stream =
      sysmem_consumer_new(SYSMEM_STREAM(.path = arguments[count - 1], .connect_timeout_ms = 5000));
  struct sysmem_way way = {
      .name = "example",
      .constraints =
          SYSMEM_CONSTRAINTS(.usage = SYSMEM_CPU_READ,
                             .images = SYSMEM_IMAGES(
                                 SYSMEM_IMAGE(.drm_formats = SYSMEM_NAMES("R8", "YU12", "NV12"))))};
  if (!stream || sysmem_stream_configure(stream, NULL, &way, 1)) {
    err(1, "cannot make a stream");
  }
  for (const struct sysmem_event *event = NULL; !event || event->kind != SYSMEM_EVENT_END;) {
    event = NULL;
    enum sysmem_status status = sysmem_stream_next(stream, &event);
    if (status == SYSMEM_TIMED_OUT) {
      poll(&(struct pollfd){.fd = sysmem_stream_fd(stream), .events = POLLIN}, 1, -1);
      sysmem_stream_dispatch(stream);
    } else if (status != SYSMEM_OK) {
      errx(1, "%s", sysmem_stream_state(stream)->reason);
    } else if (event->kind == SYSMEM_EVENT_FRAME) {
      struct sysmem_frame *frame = event->frame;
      const uint8_t *bytes = sysmem_map(frame->buffer);
      sysmem_begin_cpu_access(frame->buffer, SYSMEM_ACCESS_READ);
      printf("%.2f s: %d\n", (double)frame->pts_ns / 1e9, bytes[frame->planes[0].offset]);
      sysmem_end_cpu_access(frame->buffer, SYSMEM_ACCESS_READ);
      sysmem_frame_release(frame);
    }
  }
  sysmem_stream_free(stream);
}
