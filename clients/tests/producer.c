// Gets a token from the socket file that it is given, fills buffer N with N + 1, and waits for a
// failure.
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sysmem.h>
#include <unistd.h>

#include "check.h"

static int receive_token(const char *path) {
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  strncpy(address.sun_path, path, sizeof(address.sun_path) - 1);
  int link = socket(AF_UNIX, SOCK_STREAM, 0), token = -1;
  CHECK(connect(link, (struct sockaddr *)&address, sizeof(address)) == 0);
  union {
    struct cmsghdr header;
    char space[CMSG_SPACE(sizeof(int))];
  } rights;
  struct msghdr message = {.msg_iov = &(struct iovec){&(char){0}, 1},
                           .msg_iovlen = 1,
                           .msg_control = &rights,
                           .msg_controllen = sizeof(rights)};
  CHECK(recvmsg(link, &message, 0) == 1 && close(link) == 0);
  memcpy(&token, CMSG_DATA(&rights.header), sizeof(token));
  return token;
}

int main(int count, char **arguments) {
  CHECK(count == 2 && setvbuf(stdout, NULL, _IOLBF, 0) == 0);
  struct sysmem_client *client = sysmem_connect(NULL);
  struct sysmem_node *node = NULL;
  struct sysmem_buffers *buffers = NULL;
  CHECK(client && !sysmem_bind(client, receive_token(arguments[1]), "producer", &node));
  CHECK(!sysmem_set_constraints(
      node,
      SYSMEM_CONSTRAINTS(.usage = SYSMEM_CPU_WRITE, .min_buffer_count_for_camping = 2,
                         .memory = SYSMEM_MEMORY(.physically_contiguous_required = true),
                         .images = SYSMEM_IMAGES(SYSMEM_IMAGE(.drm_formats = SYSMEM_NAMES("NV12"),
                                                              .min_coded_width = 720,
                                                              .min_coded_height = 576)))));
  CHECK(!sysmem_get_buffers(node, 30000, &buffers));
  for (uint32_t i = 0; i < buffers->count; i++) {
    CHECK(!sysmem_begin_cpu_access(buffers->buffer[i], SYSMEM_ACCESS_WRITE));
    memset(sysmem_map(buffers->buffer[i]), (int)i + 1, buffers->size_bytes);
    CHECK(!sysmem_end_cpu_access(buffers->buffer[i], SYSMEM_ACCESS_WRITE));
  }
  puts("drawn");
  CHECK(poll(&(struct pollfd){.fd = sysmem_node_fd(node)}, 1, 60000) == 1);
  CHECK(sysmem_get_buffers(node, 0, &buffers) == SYSMEM_PEER_CLOSED);
  printf("failed, still has %d: %s\n", *(char *)sysmem_map(buffers->buffer[0]),
         sysmem_reason(client));
  sysmem_free_buffers(buffers);
  sysmem_disconnect(client);
}
