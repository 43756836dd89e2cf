// Using one buffer.
#include <errno.h>
#include <linux/dma-buf.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "internal.h"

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

void *sysmem_map(struct sysmem_buffer *buffer) {
  struct mappable_buffer *self = (struct mappable_buffer *)buffer;
  if (!self->accessible) {
    errno = EACCES;
  } else if (!self->address) {
    void *address = mmap(NULL, buffer->size_bytes, PROT_READ | (buffer->writable ? PROT_WRITE : 0),
                         MAP_SHARED, buffer->fd, 0);
    self->address = address == MAP_FAILED ? NULL : address;
    // Linux maps many pages at each read fault, but only one at a write fault. This is a hint, which
    // kernels before 5.14 and most dma-bufs refuse.
    if (self->address && buffer->writable) {
      madvise(address, buffer->size_bytes, MADV_POPULATE_WRITE);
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
  if (invalidates && (send_sync(buffer->fd, DMA_BUF_SYNC_START | DMA_BUF_SYNC_WRITE) < 0 ||
                      send_sync(buffer->fd, DMA_BUF_SYNC_END | DMA_BUF_SYNC_WRITE) < 0)) {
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
