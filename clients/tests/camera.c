// Gets contiguous buffers through the socket, has the V4L2 camera that it is given fill one, and
// prints the luma of its eight bars.
#include <fcntl.h>
#include <linux/videodev2.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sysmem.h>

#include "check.h"

enum { WIDTH = 640, HEIGHT = 360, BAR_COUNT = 8 };

static uint32_t capture(int camera, const struct sysmem_buffers *buffers) {
  uint32_t type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
  struct v4l2_format format = {.type = type,
                               .fmt.pix = {.width = WIDTH,
                                           .height = HEIGHT,
                                           .pixelformat = V4L2_PIX_FMT_NV12,
                                           .bytesperline = buffers->image->bytes_per_row}};
  CHECK(!ioctl(camera, VIDIOC_S_FMT, &format) &&
        format.fmt.pix.bytesperline == buffers->image->bytes_per_row);
  CHECK(!ioctl(camera, VIDIOC_REQBUFS,
               &(struct v4l2_requestbuffers){
                   .count = buffers->count, .type = type, .memory = V4L2_MEMORY_DMABUF}));
  struct v4l2_buffer buffer = {.type = type, .memory = V4L2_MEMORY_DMABUF};
  for (uint32_t i = 0; i < buffers->count; i++) {
    buffer.index = i;
    buffer.m.fd = buffers->buffer[i]->fd;
    CHECK(!ioctl(camera, VIDIOC_QBUF, &buffer));
  }
  CHECK(!ioctl(camera, VIDIOC_STREAMON, &type) && !ioctl(camera, VIDIOC_DQBUF, &buffer));
  CHECK(!ioctl(camera, VIDIOC_STREAMOFF, &type));
  return buffer.index;
}

int main(int count, char **arguments) {
  CHECK(count == 2);
  struct sysmem_client *client = sysmem_connect(NULL);
  struct sysmem_node *node = NULL;
  struct sysmem_buffers *buffers = NULL;
  int token = -1;
  CHECK(client && !sysmem_allocate_shared(client, "camera", &token) &&
        !sysmem_bind(client, token, "camera", &node));
  CHECK(!sysmem_set_constraints(
      node,
      SYSMEM_CONSTRAINTS(.usage = SYSMEM_VIDEO_CAPTURE | SYSMEM_CPU_READ,
                         .min_buffer_count_for_camping = 2,
                         .memory = SYSMEM_MEMORY(.physically_contiguous_required = true),
                         .images = SYSMEM_IMAGES(SYSMEM_IMAGE(.drm_formats = SYSMEM_NAMES("NV12"),
                                                              .min_coded_width = WIDTH,
                                                              .min_coded_height = HEIGHT,
                                                              .bytes_per_row_divisor = 256)))));
  CHECK(!sysmem_get_buffers(node, 60000, &buffers));

  struct sysmem_buffer *filled =
      buffers->buffer[capture(open(arguments[1], O_RDWR | O_CLOEXEC), buffers)];
  const uint8_t *bytes = sysmem_map(filled);
  CHECK(bytes && !sysmem_begin_cpu_access(filled, SYSMEM_ACCESS_READ));
  for (uint32_t bar = 0; bar < BAR_COUNT; bar++) {
    printf("%d ", bytes[(HEIGHT - 1) * buffers->image->bytes_per_row +
                        (2 * bar + 1) * WIDTH / (2 * BAR_COUNT)]);
  }
  CHECK(!sysmem_end_cpu_access(filled, SYSMEM_ACCESS_READ));
  sysmem_free_buffers(buffers);
  sysmem_disconnect(client);
}
