// Using one buffer.
#include <errno.h>
#include <linux/dma-buf.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "internal.h"

enum { HUGE_PAGE_BYTES = 2 << 20 };

enum sysmem_status sysmem_look_up(struct sysmem_client *client, int buffer_fd,
                                  uint64_t *collection_id, uint32_t *index) {
  struct call call;
  call_begin(&call, client);
  call_add_fd(&call, "buffer_fd", buffer_fd);
  if (call_send(&call, "LookUp")) {
    *collection_id = hex_at(call.reply, "collection_id");
    *index = number_at(call.reply, "index");
  }
  return call_end(&call);
}

// A buffer's huge pages, if it has any, are mapped as such only at an address that is aligned to
// them.
static void *map_aligned(const struct sysmem_buffer *buffer) {
  size_t page_bytes = (size_t)getpagesize();
  size_t size_bytes = (buffer->size_bytes + page_bytes - 1) / page_bytes * page_bytes;
  size_t slack_bytes = size_bytes < HUGE_PAGE_BYTES ? 0 : HUGE_PAGE_BYTES;
  char *room = mmap(NULL, size_bytes + slack_bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (room == MAP_FAILED) {
    return NULL;
  }
  size_t lead_bytes = slack_bytes ? -(uintptr_t)room % HUGE_PAGE_BYTES : 0;
  if (mmap(room + lead_bytes, size_bytes, PROT_READ | (buffer->writable ? PROT_WRITE : 0),
           MAP_SHARED | MAP_FIXED, buffer->fd, 0) == MAP_FAILED) {
    munmap(room, size_bytes + slack_bytes);
    return NULL;
  }
  if (lead_bytes > 0) {
    munmap(room, lead_bytes);
  }
  if (slack_bytes > 0) {
    munmap(room + lead_bytes + size_bytes, slack_bytes - lead_bytes);
  }
  return room + lead_bytes;
}

void *sysmem_map(struct sysmem_buffer *buffer) {
  struct mappable_buffer *self = (struct mappable_buffer *)buffer;
  if (!self->accessible) {
    errno = EACCES;
  } else if (!self->address) {
    self->address = map_aligned(buffer);
    // Linux maps many pages at each read fault, but only one at a write fault. This is a hint,
    // which kernels before 5.14 and most dma-bufs refuse.
    if (self->address && buffer->writable) {
      madvise(self->address, buffer->size_bytes, MADV_POPULATE_WRITE);
    }
  }
  return self->address;
}

static int send_sync(int fd, uint64_t flags) {
  while (ioctl(fd, DMA_BUF_IOCTL_SYNC, &(struct dma_buf_sync){flags}) < 0) {
    if (errno != EINTR && errno != EAGAIN) {
      return -1;
    }
  }
  return 0;
}

static int synchronise(const struct sysmem_buffer *buffer, unsigned access, uint64_t edge) {
  if (access == 0 || access > (SYSMEM_ACCESS_READ | SYSMEM_ACCESS_WRITE)) {
    errno = EINVAL;
    return -1;
  }
  if (buffer->fd < 0 || (access & SYSMEM_ACCESS_WRITE && !buffer->writable)) {
    errno = buffer->fd < 0 ? EBADF : EACCES;
    return -1;
  }
  if (!buffer->is_dmabuf) {
    return 0;
  }
  // On arm64 these invalidate without cleaning, which would lose what another client has written.
  bool invalidates =
      edge == DMA_BUF_SYNC_START ? access & SYSMEM_ACCESS_READ : access == SYSMEM_ACCESS_READ;
  // The end of a write cleans. Its start would also wait for every reader's fence. A udmabuf that
  // was never started has nothing to clean.
  if (invalidates && send_sync(buffer->fd, DMA_BUF_SYNC_END | DMA_BUF_SYNC_WRITE) < 0 &&
      errno != EINVAL) {
    return -1;
  }
  return send_sync(buffer->fd, edge | (access & SYSMEM_ACCESS_READ ? DMA_BUF_SYNC_READ : 0U) |
                                   (access & SYSMEM_ACCESS_WRITE ? DMA_BUF_SYNC_WRITE : 0U));
}

int sysmem_begin_cpu_access(struct sysmem_buffer *buffer, unsigned access) {
  return synchronise(buffer, access, DMA_BUF_SYNC_START);
}

int sysmem_end_cpu_access(struct sysmem_buffer *buffer, unsigned access) {
  return synchronise(buffer, access, DMA_BUF_SYNC_END);
}

void sysmem_close_buffer(struct sysmem_buffer *buffer) {
  for (; buffer && buffer->fd >= 0; buffer = buffer->next_plane) {
    struct mappable_buffer *self = (struct mappable_buffer *)buffer;
    if (self->address) {
      munmap(self->address, buffer->size_bytes);
    }
    close(buffer->fd);
    self->address = NULL;
    buffer->fd = -1;
  }
}
