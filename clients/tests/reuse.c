// Fills most of a pool of 48 MiB with spare buffers, whose last holder is another process. As soon
// as that has ended, it asks for the memory again. A request for spare buffers never waits.
#include <stdio.h>
#include <sys/wait.h>
#include <sysmem.h>
#include <unistd.h>

#include "check.h"

#define OK(call) \
  ((call) == SYSMEM_OK ? (void)0 : errx(1, "line %d: %s", __LINE__, sysmem_reason(client)))

enum { ROUND_COUNT = 20, SPARE_COUNT = 4, BUFFER_BYTES = 8 << 20 };

int main(void) {
  struct sysmem_client *client = sysmem_connect(NULL);
  struct sysmem_node *node = NULL;
  struct sysmem_buffers *buffers = NULL;
  int token = -1;
  CHECK(client);
  OK(sysmem_allocate_shared(client, "reuse", &token));
  OK(sysmem_bind(client, token, NULL, &node));
  OK(sysmem_set_constraints(
      node,
      SYSMEM_CONSTRAINTS(.usage = SYSMEM_VIDEO_HW_DECODER, .min_buffer_count = 1, .elastic = true,
                         .memory = SYSMEM_MEMORY(.min_size_bytes = BUFFER_BYTES,
                                                 .physically_contiguous_required = true))));
  OK(sysmem_get_buffers(node, 120000, &buffers));
  for (int round = 0; round < ROUND_COUNT; round++) {
    int link[2];
    OK(sysmem_add_buffers(node, SPARE_COUNT));
    OK(sysmem_update_buffers(node, buffers));
    CHECK(!pipe(link));
    if (fork() == 0) {
      close(link[1]);
      _exit((int)read(link[0], &token, 1));
    }
    close(link[0]);
    for (int i = 1; i < SYSMEM_MAX_BUFFERS; i++) {
      CHECK(!buffers->buffer[i] || !sysmem_remove_buffer(node, buffers->buffer[i]));
    }
    CHECK(sysmem_add_buffers(node, SPARE_COUNT) == SYSMEM_NO_MEMORY);
    close(link[1]);
    CHECK(wait(NULL) > 0);
  }
  printf("%d rounds of %s\n", ROUND_COUNT, buffers->buffer[0]->is_dmabuf ? "dma-bufs" : "memfds");
  sysmem_free_buffers(buffers);
  sysmem_disconnect(client);
}
