// Passes a producer's own buffers through. A consumer is sent each buffer's descriptors once, just
// before its first frame.
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "foreign.h"
#include "producer.h"

// We cannot see the owner free a buffer, so one that has not come for so long is forgotten.
#define IDLE_NS (5000 * MS)
#define RECONNECT_NS (2000 * MS)

void imports_drop(struct producer *self) {
  if (self->imports) {
    negotiation_retire(self->imports);
    self->imports = NULL;
  }
}

static bool is_same_image(const struct sysmem_image *a, const struct sysmem_image *b) {
  return a->drm_fourcc == b->drm_fourcc && a->drm_modifier == b->drm_modifier &&
         a->coded_width == b->coded_width && a->coded_height == b->coded_height &&
         a->plane_count == b->plane_count;
}

static void offer(struct producer *self, struct peer *peer) {
  const struct sysmem_image *image = self->imports->buffers->image;
  struct seat *seat = peer_add_seat(self, peer, self->imports, self->imports->told_version > 0);
  if (seat) {
    peer_update_caps(self, peer);
    peer_send(peer, RECORD(VERB_IMPORTS, .count = IMPORTS_COUNT,
                           .numbers = {seat->number, image->drm_fourcc,
                                       (int64_t)(image->drm_modifier >> 32),
                                       (uint32_t)image->drm_modifier, image->coded_width,
                                       image->coded_height, image->plane_count}));
    seat->state = SEAT_OFFERED;
    peer->unanswered_count++;
  }
}

static void forget(struct producer *self, struct slot *slot) {
  slot_let_go(slot);
  for (struct peer *peer = self->peers; peer; peer = peer->next) {
    struct seat *seat = peer_seat(peer, self->imports);
    for (size_t i = 0; seat && i < seat->id_count; i++) {
      if ((uint64_t)seat->ids[i] == slot->buffer->id) {
        peer_send(peer, RECORD(VERB_BUFFER, .numbers = {seat->number, seat->ids[i]}, .count = 2));
        seat->ids[i] = seat->ids[--seat->id_count];
      }
    }
  }
}

void imports_advance(struct producer *self) {
  struct collection *imports = self->imports;
  for (struct peer *peer = self->peers; peer; peer = peer->next) {
    if (!peer_seat(peer, imports) && !peer_is_skipped(self, peer) &&
        peer->features & SYSMEM_TAKES_IMPORTS && peer->unanswered_count == 0) {
      offer(self, peer);
    }
  }
  imports->told_version = 1;  // Whoever comes from now on is late.
  bool reconnects =
      !imports->client && stream_has_reached(&self->stream, imports->refused_ns + RECONNECT_NS);
  if (reconnects) {
    imports->refused_ns = self->stream.now_ns;
    collection_connect(imports);
  }
  for (struct slot *slot = imports->slots; slot; slot = slot->next) {
    slot->reported_count = reconnects ? 0 : slot->reported_count;
    if (!slot->is_gone && slot->use_count == 0 &&
        stream_has_reached(&self->stream, slot->idle_since_ns + IDLE_NS)) {
      forget(self, slot);
    }
  }
}

void imports_introduce(struct peer *peer, const struct slot *slot) {
  struct seat *seat = peer_seat(peer, slot->collection);
  if (!ids_contain(seat->ids, seat->id_count, slot->buffer->id) &&
      seat->id_count < SYSMEM_MAX_BUFFERS) {
    seat->ids[seat->id_count++] = (int64_t)slot->buffer->id;
    for (const struct sysmem_buffer *piece = slot->buffer; piece; piece = piece->next_plane) {
      peer_send(peer, RECORD(VERB_BUFFER, .numbers = {seat->number, (int64_t)piece->id}, .count = 2,
                             .has_fd = true, .fd = piece->fd));
    }
  }
}

static struct slot *find_or_add(struct producer *self, const int *fds, size_t fd_count) {
  struct stat file;
  if (fstat(fds[0], &file) < 0) {
    return NULL;
  }
  struct slot *slot = self->imports->slots;
  for (; slot; slot = slot->next) {
    // Before Linux 5.3, all dma-bufs have one inode, and are refused as no dma-bufs.
    if (!slot->is_gone && slot->inode == file.st_ino) {
      return slot;
    }
  }
  uint64_t id = ++self->import_count;
  for (size_t i = 0; i < fd_count; i++) {
    struct slot *first = slot;
    slot = foreign_add(self->imports, id, fcntl(fds[i], F_DUPFD_CLOEXEC, 0));
    if (!slot) {
      if (first) {
        slot_let_go(first);
      }
      return NULL;
    }
    slot->inode = file.st_ino;
  }
  return slot;
}

enum sysmem_status imports_take(struct producer *self, const struct sysmem_image *image,
                                const int *fds, size_t fd_count, struct slot **slot) {
  if (image->plane_count < 1 || image->plane_count > SYSMEM_MAX_PLANES ||
      (fd_count != 1 && fd_count != image->plane_count)) {
    return stream_refuse(&self->stream, SYSMEM_INVALID_ARGS,
                         "an import has 1 to 4 planes, and one descriptor or one for each");
  }
  bool has_consumer = false;
  for (const struct peer *peer = self->peers; peer; peer = peer->next) {
    has_consumer |= peer_is_present(peer);
    if (peer_is_present(peer) && !(peer->features & SYSMEM_TAKES_IMPORTS)) {
      return stream_refuse(&self->stream, SYSMEM_NOT_SUPPORTED,
                           "a consumer takes only the allocator's buffers");
    }
  }
  if (!has_consumer && self->stream.options.flags & SYSMEM_WAIT_FOR_CONSUMER &&
      self->stream.state.collection_count == 0) {
    return SYSMEM_TIMED_OUT;
  }
  if (self->imports && !is_same_image(image, self->imports->buffers->image)) {
    imports_drop(self);
  }
  if (!self->imports &&
      (self->imports = foreign_collection_new(&self->stream, ++self->collection_number, image))) {
    self->stream.state.collection_count++;
  }
  *slot = self->imports ? find_or_add(self, fds, fd_count) : NULL;
  return *slot ? SYSMEM_OK
               : stream_refuse(&self->stream, SYSMEM_NOT_SUPPORTED,
                               "the buffer is neither a dma-buf nor a memfd that is sealed against "
                               "shrinking, or there are 64 already");
}
