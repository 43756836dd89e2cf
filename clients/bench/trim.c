// Asks a pool of sixteen 1080p frames for four, by turns while another process has filled it with
// spare buffers and while there is room. Each line has the microseconds of both.
#include <sys/socket.h>

#include "elastic.h"

enum { ROUND_COUNT = 40, POOL_FRAMES = 16, WANTED_FRAMES = 4, PAUSE_MICROS = 40000 };

static struct participant alone(struct sysmem_client *client, uint32_t camping) {
  int token = -1;
  CHECK(client && !sysmem_allocate_shared(client, "trim", &token));
  return join(client, token, SYSMEM_VIDEO_HW_DECODER, camping);
}

static void leave(struct participant *self) {
  sysmem_free_buffers(self->buffers);
  CHECK(!sysmem_release(self->node));
}

// Each round has a new collection, as one is asked only once a second.
static void hold(int link) {
  struct sysmem_client *client = sysmem_connect(NULL);
  for (int round = 0; round < ROUND_COUNT; round++) {
    struct participant self = alone(client, 1);
    CHECK(!sysmem_add_buffers(self.node, POOL_FRAMES - 1));
    update(&self);
    tell(link);
    while (self.buffers->count > POOL_FRAMES - WANTED_FRAMES) {
      CHECK(poll(&(struct pollfd){sysmem_node_fd(self.node), POLLIN, 0}, 1, 5000) == 1);
      update(&self);
      for (int i = 0; i < SYSMEM_MAX_BUFFERS; i++) {
        struct sysmem_buffer *buffer = self.buffers->buffer[i];
        CHECK(!buffer || !buffer->asked_back || !sysmem_remove_buffer(self.node, buffer));
      }
    }
    hear(link);
    leave(&self);
  }
}

static long time_request(struct sysmem_client *client) {
  usleep(PAUSE_MICROS);
  long start_micros = now_micros();
  struct participant self = alone(client, WANTED_FRAMES);
  long micros = now_micros() - start_micros;
  leave(&self);
  return micros;
}

int main(void) {
  int link[2];
  CHECK(!socketpair(AF_UNIX, SOCK_STREAM, 0, link));
  bool is_holder = fork() == 0;
  close(link[!is_holder]);
  if (is_holder) {
    hold(link[1]);
    return 0;
  }
  struct sysmem_client *client = sysmem_connect(NULL);
  for (int round = 0; round < ROUND_COUNT; round++) {
    hear(link[0]);
    long trimmed_micros = time_request(client);
    printf("%ld %ld\n", trimmed_micros, time_request(client));
    tell(link[0]);
  }
  CHECK(wait(NULL) > 0);
}
