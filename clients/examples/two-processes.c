#include <err.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <sysmem.h>
#include <unistd.h>

static struct sysmem_buffers *join(int token, const char *name, uint64_t usage, uint32_t divisor) {
  struct sysmem_constraints *needs =
      SYSMEM_CONSTRAINTS(.usage = usage, .min_buffer_count_for_camping = 2,
                         .images = SYSMEM_IMAGES(SYSMEM_IMAGE(.drm_formats = SYSMEM_NAMES("NV12"),
                                                              .min_coded_width = 720,
                                                              .min_coded_height = 576,
                                                              .bytes_per_row_divisor = divisor)));
  struct sysmem_client *client = sysmem_connect(NULL);
  struct sysmem_node *node = NULL;
  struct sysmem_buffers *buffers = NULL;
  if (!client || sysmem_bind(client, token, name, &node) || sysmem_set_constraints(node, needs) ||
      sysmem_get_buffers(node, 5000, &buffers) || sysmem_release(node)) {
    errx(1, "%s: %s", name, client ? sysmem_reason(client) : "no allocator");
  }
  sysmem_disconnect(client);
  return buffers;
}

int main(void) {
  int token = -1, display_token = -1, drawn[2];
  struct sysmem_client *client = sysmem_connect(NULL);
  if (!client || pipe(drawn) || sysmem_allocate_shared(client, "example", &token) ||
      sysmem_duplicate(client, token, SYSMEM_READ_ONLY, &display_token)) {
    errx(1, "%s", client ? sysmem_reason(client) : "no allocator; is SYSMEM_SOCKET set?");
  }
  sysmem_disconnect(client);
  bool is_display = fork() == 0;
  close(is_display ? token : display_token);
  close(drawn[is_display]);
  struct sysmem_buffers *buffers = is_display ? join(display_token, "display", SYSMEM_CPU_READ, 256)
                                              : join(token, "decoder", SYSMEM_CPU_WRITE, 16);
  char *frame = sysmem_map(buffers->buffer[0]), nothing;
  if (!is_display) {
    memset(frame, 42, buffers->size_bytes);
    close(drawn[1]);  // Whose turn it is, the two tell each other.
    wait(NULL);
  } else if (read(drawn[0], &nothing, 1) == 0) {
    printf("%u buffers, stride %u, luma %d\n", buffers->count, buffers->image->bytes_per_row,
           *frame);
  }
  sysmem_free_buffers(buffers);
}
