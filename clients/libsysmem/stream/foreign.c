#include "foreign.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/vfs.h>
#include <unistd.h>

enum { DMA_BUF_FILE_SYSTEM = 0x444d4142 };

struct collection *foreign_collection_new(struct sysmem_stream *stream, int64_t number,
                                          const struct sysmem_image *image) {
  struct collection *self = collection_new_unconnected(stream, number);
  if (self) {
    self->is_imports = self->is_started = true;
    self->buffers = new_imported_settings(image);
    self->is_retired = !self->buffers;
  }
  return self && self->buffers ? self : NULL;
}

struct slot *foreign_add(struct collection *collection, uint64_t id, int fd) {
  struct slot *slot = collection->slots;
  size_t slot_count = 0, piece_count = 0;
  for (; slot && (slot->is_gone || slot->buffer->id != id); slot = slot->next) {
    slot_count += slot->is_gone ? 0 : 1;
  }
  struct sysmem_buffer **end = slot ? &slot->buffer : NULL;
  for (; end && *end; end = &(*end)->next_plane) {
    piece_count++;
  }
  struct statfs system;
  int seals = fcntl(fd, F_GET_SEALS);
  bool is_dmabuf = seals < 0 && fstatfs(fd, &system) == 0 && system.f_type == DMA_BUF_FILE_SYSTEM;
  off_t size_bytes =
      is_dmabuf || (seals >= 0 && seals & F_SEAL_SHRINK) ? lseek(fd, 0, SEEK_END) : -1;
  bool has_room =
      slot ? piece_count < collection->buffers->image->plane_count && slot->use_count == 0
           : slot_count < SYSMEM_MAX_BUFFERS;
  struct mappable_buffer *made =
      size_bytes > 0 && size_bytes <= INT32_MAX && has_room ? malloc(sizeof(*made)) : NULL;
  if (!made) {
    link_close_fd(fd);
    return NULL;
  }
  *made = (struct mappable_buffer){
      .buffer = {.fd = fd, .size_bytes = (size_t)size_bytes, .id = id, .is_dmabuf = is_dmabuf},
      .accessible = true};
  if (end) {
    *end = &made->buffer;
  }
  return slot ? slot : slot_new(collection, &made->buffer, 0);
}
