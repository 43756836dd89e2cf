// Keeps the active collection as large as the stream needs, and picks its buffers.
//
// Each consumer camps on all that it may be lent. So the producer always finds a free buffer while
// it holds fewer than its own camping count and the spare ones.
#include "producer.h"

#define IDLE_NS (3000 * MS)
#define GROWTH_TIMEOUT_NS (100 * MS)
#define REMOVAL_TIMEOUT_NS (500 * MS)

uint32_t sizing_least_count(const struct producer *self) {
  return HELD_COUNT_1_1 * self->eighths / WHOLE;
}

uint32_t sizing_spare_count(const struct producer *self, bool is_for_1_1) {
  const struct sysmem_stream_options *options = &self->stream.options;
  if (!is_for_1_1 || options->flags & SYSMEM_EXACT_SPARE_COUNT) {
    return options->spare_count;
  }
  return MAX(options->spare_count, SPARE_COUNT_1_1 * self->eighths / WHOLE);
}

// It raises its own count to have the buffers allocated, and sizing_advance() then lowers it to
// make some of them spare.
bool sizing_provide(struct producer *self) {
  struct collection *active = self->active;
  if (self->providing_count == 0 && (self->eighths == 0 || self->has_provided)) {
    return active->wanted_camping_count == active->camping_count || active->refused_ns;
  }
  if (self->providing_count > 0 && active->refused_ns) {
    self->eighths--;
  }
  active->refused_ns = 0;
  self->providing_count =
      collection_clamp(active, sizing_least_count(self)) + sizing_spare_count(self, true);
  if (active->camping_count + active->spare_count >= self->providing_count || self->eighths == 0) {
    self->providing_count = 0;
    self->has_provided = true;
    stream_has_reached(&self->stream, self->stream.now_ns + 1);
  }
  return false;
}

// Tells whether a consumer of release 1.1 has the buffers, or is about to.
static bool serves_1_1(struct producer *self) {
  bool serves = false;
  for (const struct peer *peer = self->peers; peer; peer = peer->next) {
    const struct seat *seat = peer_seat(peer, self->active);
    serves |= peer->age == PEER_1_1 && peer_is_present(peer) &&
              (seat ? seat->state == SEAT_READY ||
                          !stream_has_reached(&self->stream, seat->invited_ns + ANSWER_TIMEOUT_NS)
                    : peer->unanswered_count == 0);
  }
  return serves;
}

// Every consumer that keeps up must have confirmed a new buffer. One that takes too long over that
// is not waited for.
static bool is_usable(struct producer *self, const struct slot *slot) {
  bool anyone_lacks = false, anyone_has = false;
  for (const struct peer *peer = self->peers; peer; peer = peer->next) {
    const struct seat *seat = peer_ready_seat(self, peer, slot->collection);
    bool has = seat && peer_has_buffer(peer, seat, slot);
    anyone_has |= has;
    anyone_lacks |= seat && !has;
  }
  return !anyone_lacks ||
         (anyone_has && stream_has_reached(&self->stream, slot->added_ns + GRACE_NS));
}

// Returns the first that is free, so that buffers that are never needed never get pages.
static struct slot *find_free(struct producer *self, uint32_t needed_count, bool keeps_one) {
  const struct collection *active = self->active;
  struct slot *found = NULL, *shown = NULL;
  for (struct slot *slot = active->slots; slot; slot = slot->next) {
    if (slot->is_gone || slot->held_count > 0) {
      continue;
    }
    if (!is_usable(self, slot)) {
      needed_count++;
    } else if (slot->use_count == 0) {
      found = found ? found : slot;
    } else if (slot->use_count == 1 && self->current && self->current->slot == slot) {
      shown = slot;
    }
  }
  // A buffer to copy into is taken wherever it can be found, as the stream would stop without it.
  if (keeps_one && needed_count > MIN(active->camping_count + active->spare_count,
                                      collection_clamp(active, needed_count))) {
    return NULL;
  }
  if (!found && shown) {
    producer_forget_current(self);
  }
  return found ? found : shown;
}

enum sysmem_status sizing_take(struct producer *self, unsigned flags, struct slot **slot) {
  struct collection *active = self->active;
  uint32_t more_count = flags & SYSMEM_KEEP_ONE ? 2 : 1,
           needed_count = active->held_count + more_count;
  uint32_t guaranteed_count = needed_count - active->spare_held_count;
  *slot = find_free(self, needed_count, flags & SYSMEM_KEEP_ONE);
  bool may_grow =
      collection_may_grow(active) && collection_clamp(active, needed_count) >= needed_count;
  if (!(flags & SYSMEM_SPARE)) {
    collection_follow_need(active, collection_clamp(active, guaranteed_count));
  }
  if (needed_count >
          MAX(active->camping_count, active->wanted_camping_count) + active->spare_count &&
      may_grow) {
    active->wants_spare = flags & SYSMEM_SPARE || active->spare_held_count > 0;
  }
  if (*slot) {
    self->short_since_ns = flags & SYSMEM_KEEP_ONE ? 0 : self->short_since_ns;
    return SYSMEM_OK;
  }
  if (!(flags & SYSMEM_KEEP_ONE)) {
    return SYSMEM_TIMED_OUT;
  }
  self->short_since_ns = self->short_since_ns ? self->short_since_ns : self->stream.now_ns;
  return may_grow && !stream_has_reached(&self->stream, self->short_since_ns + GROWTH_TIMEOUT_NS)
             ? SYSMEM_TIMED_OUT
             : stream_refuse(&self->stream, SYSMEM_NO_MEMORY,
                             "no buffer is free, and the collection cannot grow now");
}

// More removals would free nothing while a consumer keeps what was removed.
static bool is_removal_overdue(struct producer *self) {
  bool is_overdue = false;
  for (const struct peer *peer = self->peers; peer; peer = peer->next) {
    struct seat *seat = peer_seat(peer, self->active);
    if (seat && seat->removed_id &&
        stream_has_reached(&self->stream, seat->removed_ns + REMOVAL_TIMEOUT_NS)) {
      is_overdue = true;
      if (!seat->is_blamed) {
        stream_warn(&self->stream,
                    "the consumer with pid %d still holds a removed buffer after 500 ms, so no "
                    "more are removed until it lets go",
                    peer->pid);
      }
      seat->is_blamed = true;
    }
  }
  return is_overdue;
}

static void remove_buffer(struct producer *self, struct slot *slot) {
  struct collection *active = self->active;
  active->unwanted_id = slot->buffer->id;
  active->spare_count--;
  slot_let_go(slot);
  for (const struct peer *peer = self->peers; peer; peer = peer->next) {
    struct seat *seat = peer_seat(peer, active);
    if (seat && ids_contain(seat->ids, seat->id_count, active->unwanted_id)) {
      seat->removed_ns = seat->removed_id ? seat->removed_ns : self->stream.now_ns;
      seat->removed_id = active->unwanted_id;
      seat->is_blamed = false;
    }
  }
}

static void trim(struct producer *self, bool removes_idle) {
  struct collection *active = self->active;
  if (is_removal_overdue(self) || active->spare_count == 0 || active->on_reply ||
      active->has_notice || active->unwanted_id ||
      active->held_count >= active->camping_count + active->spare_count - 1) {
    return;
  }
  struct slot *best = NULL;
  for (struct slot *slot = active->slots; slot; slot = slot->next) {
    if (!slot->is_gone && slot->use_count == 0 && !(best && best->buffer->asked_back) &&
        (active->asked_back_count > 0 ||
         (removes_idle && stream_has_reached(&self->stream, slot->idle_since_ns + IDLE_NS)))) {
      best = slot;
    }
  }
  if (best) {
    remove_buffer(self, best);
  }
}

void sizing_advance(struct producer *self) {
  struct collection *active = self->active;
  bool has_1_1 = serves_1_1(self);
  if (!has_1_1) {
    self->providing_count = 0;
    self->has_provided = false;
    self->eighths = WHOLE;
  }
  collection_follow_need(active,
                         collection_clamp(active, active->held_count - active->spare_held_count));
  uint32_t least_count =
      has_1_1 ? MAX(collection_clamp(active, sizing_least_count(self)), self->providing_count) : 0;
  active->wanted_camping_count = MAX(active->wanted_camping_count, least_count);
  trim(self, !has_1_1 && active->present_count > self->least_present_count);
}
