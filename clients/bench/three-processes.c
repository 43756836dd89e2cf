// Prints the microseconds from a decoder's connecting until it, a GPU and a display have each
// mapped eight 1080p buffers, and it has written to each page. Forking the other two is counted.
#include <stdio.h>
#include <sys/wait.h>
#include <sysmem.h>
#include <unistd.h>

#include "timing.h"

static void join(struct sysmem_client *client, int token, uint64_t usage, uint32_t camping) {
  struct sysmem_node *node = NULL;
  struct sysmem_buffers *buffers = NULL;
  CHECK(client && !sysmem_bind(client, token, "bench", &node));
  CHECK(!sysmem_set_constraints(
      node,
      SYSMEM_CONSTRAINTS(.usage = usage, .min_buffer_count_for_camping = camping,
                         .memory = SYSMEM_MEMORY(.physically_contiguous_required = true),
                         .images = SYSMEM_IMAGES(SYSMEM_IMAGE(.drm_formats = SYSMEM_NAMES("NV12"),
                                                              .min_coded_width = HD_WIDTH,
                                                              .min_coded_height = HD_HEIGHT)))));
  CHECK(!sysmem_get_buffers(node, 5000, &buffers) && buffers->count == BUFFER_COUNT);
  for (int i = 0; i < BUFFER_COUNT; i++) {
    char *bytes = sysmem_map(buffers->buffer[i]);
    CHECK(bytes);
    write_each_page(bytes, buffers->buffer[i]->writable ? buffers->size_bytes : 0);
  }
  CHECK(!sysmem_release(node));
}

int main(void) {
  int token = -1, done[2];
  CHECK(!pipe(done));
  long start_micros = now_micros();
  struct sysmem_client *client = sysmem_connect(NULL);
  CHECK(client && !sysmem_allocate_shared(client, "change", &token));
  for (uint32_t camping = 1; camping <= 2; camping++) {
    int theirs = -1;
    CHECK(!sysmem_duplicate(client, token, SYSMEM_READ_ONLY, &theirs));
    if (fork() == 0) {
      join(sysmem_connect(NULL), theirs,
           camping == 1 ? SYSMEM_VULKAN_IMAGE_SAMPLED : SYSMEM_DISPLAY_LAYER, camping);
      return write(done[1], "", 1) != 1;
    }
    close(theirs);
  }
  close(done[1]);
  join(client, token, SYSMEM_VIDEO_HW_DECODER, BUFFER_COUNT - 3);
  char byte;
  CHECK(read(done[0], &byte, 1) == 1 && read(done[0], &byte, 1) == 1);
  printf("%ld\n", now_micros() - start_micros);
  CHECK(wait(NULL) > 0 && wait(NULL) > 0);
}
