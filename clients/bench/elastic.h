// What the benchmarks of elastic collections share.
#pragma once

#include <poll.h>
#include <stdio.h>
#include <sys/wait.h>
#include <sysmem.h>
#include <unistd.h>

#include "timing.h"

struct participant {
  struct sysmem_node *node;
  struct sysmem_buffers *buffers;
};

static inline struct participant join(struct sysmem_client *client, int token, uint64_t usage,
                                      uint32_t camping) {
  struct participant self = {0};
  CHECK(client && !sysmem_bind(client, token, "bench", &self.node));
  CHECK(!sysmem_set_constraints(
      self.node,
      SYSMEM_CONSTRAINTS(.usage = usage, .min_buffer_count_for_camping = camping, .elastic = true,
                         .memory = SYSMEM_MEMORY(.physically_contiguous_required = true),
                         .images = SYSMEM_IMAGES(SYSMEM_IMAGE(.drm_formats = SYSMEM_NAMES("NV12"),
                                                              .min_coded_width = HD_WIDTH,
                                                              .min_coded_height = HD_HEIGHT)))));
  CHECK(!sysmem_get_buffers(self.node, 5000, &self.buffers));
  return self;
}

static inline void update(struct participant *self) {
  CHECK(!sysmem_update_buffers(self->node, self->buffers));
}

static inline void await_count(struct participant *self, uint32_t count) {
  while (self->buffers->count != count) {
    CHECK(poll(&(struct pollfd){sysmem_node_fd(self->node), POLLIN, 0}, 1, 5000) == 1);
    update(self);
  }
}

static inline void tell(int link) { CHECK(write(link, "", 1) == 1); }

static inline void hear(int link) {
  char byte;
  CHECK(read(link, &byte, 1) == 1);
}
