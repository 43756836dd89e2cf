// A main picture, an inset and a thumbnailer, each in a process of its own, in a pool that holds
// sixteen frames. Run it against the board examples/quickstart/small-pool.bndrun.
#include <err.h>
#include <poll.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <sysmem.h>
#include <unistd.h>

struct stream {
  const char *name;
  uint32_t camping, spare_count, importance;
  bool revocable;
};

// Fetches the present set, and gives back what is asked back. A real decoder picks buffers that it
// knows to be idle.
static enum sysmem_status follow(struct sysmem_node *node, struct sysmem_buffers *buffers) {
  enum sysmem_status status = sysmem_update_buffers(node, buffers);
  for (int i = 0; i < SYSMEM_MAX_BUFFERS && status == SYSMEM_OK; i++) {
    if (buffers->buffer[i] && buffers->buffer[i]->asked_back) {
      status = sysmem_remove_buffer(node, buffers->buffer[i]);
    }
  }
  return status;
}

// Says on the link that it has started, and plays until the parent answers.
static void play(const struct stream *stream, int link) {
  struct sysmem_constraints *needs =
      SYSMEM_CONSTRAINTS(.usage = SYSMEM_VIDEO_HW_DECODER,
                         .min_buffer_count_for_camping = stream->camping, .elastic = true,
                         .importance = stream->importance, .revocable = stream->revocable,
                         .memory = SYSMEM_MEMORY(.physically_contiguous_required = true),
                         .images = SYSMEM_IMAGES(SYSMEM_IMAGE(.drm_formats = SYSMEM_NAMES("NV12"),
                                                              .min_coded_width = 1920,
                                                              .min_coded_height = 1080)));
  struct sysmem_client *client = sysmem_connect(NULL);
  struct sysmem_node *node = NULL;
  struct sysmem_buffers *buffers = NULL;
  int token = -1;
  if (!client || sysmem_allocate_shared(client, stream->name, &token) ||
      sysmem_bind(client, token, stream->name, &node) || sysmem_set_constraints(node, needs) ||
      sysmem_get_buffers(node, 5000, &buffers) ||
      (stream->spare_count && sysmem_add_buffers(node, stream->spare_count)) ||
      write(link, "", 1) != 1) {
    errx(1, "%s: %s", stream->name, client ? sysmem_reason(client) : "no allocator");
  }
  struct pollfd events[] = {{link, POLLIN, 0}, {sysmem_node_fd(node), POLLIN, 0}};
  enum sysmem_status status = SYSMEM_OK;
  while (status == SYSMEM_OK && !events[0].revents && poll(events, 2, -1) > 0) {
    status = follow(node, buffers);
  }
  uint32_t count = buffers->count;
  sysmem_free_buffers(buffers);  // A revoked stream must do this at once.
  poll(events, 1, -1);
  if (status == SYSMEM_OK) {
    printf("%s: %u buffers\n", stream->name, count);
  } else {
    printf("%s: %s\n", stream->name, status == SYSMEM_RECLAIMED ? "RECLAIMED" : "failed");
  }
  sysmem_release(node);
  sysmem_disconnect(client);
}

int main(void) {
  const struct stream streams[] = {
      {"thumbnails", .camping = 6, .importance = 2, .revocable = true},
      {"inset", .camping = 4, .spare_count = 4, .importance = 1},
      {"main", .camping = 10},
  };
  int links[3][2];
  char byte = 0;
  for (int i = 0; i < 3; i++) {
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, links[i])) {
      err(1, "socketpair");
    }
    if (fork() == 0) {
      close(links[i][0]);
      play(&streams[i], links[i][1]);
      return 0;
    }
    close(links[i][1]);
    if (read(links[i][0], &byte, 1) != 1) {
      return 1;
    }
  }
  for (int i = 2; i >= 0; i--) {
    if (write(links[i][0], &byte, 1) != 1 || wait(NULL) < 0) {
      return 1;
    }
  }
}
