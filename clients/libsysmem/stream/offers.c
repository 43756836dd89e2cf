// Answers a producer's offers, and tells it which buffers we have.
#include <errno.h>
#include <string.h>

#include "consumer.h"
#include "foreign.h"

enum { MAX_COLLECTIONS = 8, CAMPING_COUNT_1_1 = 4 };

static void answer(struct consumer *self, struct collection *collection, enum verb verb) {
  if (!collection->is_answered) {
    collection->is_answered = true;
    consumer_send(self, RECORD(verb, .numbers = {collection->number, collection->camping_count},
                               .count = verb == VERB_READY ? 2 : 1));
  }
}

void offers_retire(struct consumer *self, struct collection *collection, const int64_t *kept_ids,
                   size_t kept_count) {
  answer(self, collection, VERB_DECLINE);
  collection_retire(collection, kept_ids, kept_count);
}

struct collection *offers_find(const struct consumer *self, int64_t number) {
  struct collection *each = self->stream.collections;
  while (each && (each->link_number != self->link_number || each->number != number)) {
    each = each->next;
  }
  return each;
}

static void decline(struct consumer *self, int64_t number, int token) {
  link_close_fd(token);
  consumer_send(self, RECORD(VERB_DECLINE, .numbers = {number}, .count = 1));
}

void offers_decline_waiting(struct consumer *self) {
  if (self->offer.is_waiting) {
    self->offer.is_waiting = false;
    decline(self, self->offer.number, self->offer.token);
  }
}

static bool can_join(const struct consumer *self) {
  size_t count = 0;
  for (const struct collection *each = self->stream.collections; each; each = each->next) {
    int64_t ids[SYSMEM_MAX_BUFFERS];
    count += !each->is_retired || each->client || collection_list(each, false, ids) > 0 ? 1 : 0;
  }
  return self->source.has_caps && count < MAX_COLLECTIONS;
}

void offers_take_imports(struct consumer *self, const struct record *record) {
  const int64_t *numbers = record->numbers;
  struct sysmem_image image = {
      .drm_fourcc = (uint32_t)numbers[IMPORTS_FOURCC],
      .drm_modifier =
          (uint64_t)numbers[IMPORTS_MODIFIER_HIGH] << 32 | (uint32_t)numbers[IMPORTS_MODIFIER_LOW],
      .coded_width = (uint32_t)CLAMP(numbers[IMPORTS_WIDTH], 1, UINT16_MAX),
      .coded_height = (uint32_t)CLAMP(numbers[IMPORTS_HEIGHT], 1, UINT16_MAX),
      .plane_count = (uint32_t)CLAMP(numbers[IMPORTS_PLANE_COUNT], 1, SYSMEM_MAX_PLANES)};
  struct collection *collection =
      self->stream.options.flags & SYSMEM_TAKES_IMPORTS && can_join(self)
          ? foreign_collection_new(&self->stream, numbers[IMPORTS_COLLECTION], &image)
          : NULL;
  if (collection) {
    collection->link_number = self->link_number;
  } else {
    decline(self, numbers[IMPORTS_COLLECTION], -1);
  }
}

// With a descriptor it adds to a buffer, and without one it removes it.
void offers_take_buffer(struct consumer *self, struct record *record) {
  struct collection *collection = offers_find(self, record->numbers[0]);
  bool removes = !record->has_fd;
  if (!collection || !collection->is_imports ||
      (!removes && !foreign_add(collection, (uint64_t)record->numbers[1], link_take_fd(record)))) {
    consumer_lose(self, SYSMEM_INVALID_ARGS, "the producer has sent a buffer that cannot be used",
                  "");
    return;
  }
  for (struct slot *slot = collection->slots; slot && removes; slot = slot->next) {
    if (slot->buffer->id == (uint64_t)record->numbers[1]) {
      slot_let_go(slot);
    }
  }
}

void offers_take(struct consumer *self, struct record *record) {
  offers_decline_waiting(self);
  for (struct collection *each = self->stream.collections; each && !self->source.is_new;
       each = each->next) {
    offers_retire(self, each, NULL, 0);
  }
  if (!record->has_fd || !can_join(self)) {
    decline(self, record->numbers[0], link_take_fd(record));
    return;
  }
  self->offer.is_waiting = true;
  self->offer.token = link_take_fd(record);
  self->offer.number = record->numbers[0];
  // When a stream moves, the ways that suited it before must be there again.
  self->offer.is_late = record->numbers[1] != 0;
  self->source.was_late =
      self->offer.is_late || (self->source.was_late && !self->source.has_new_caps);
  self->source.has_new_caps = false;
}

// The user may configure after it has seen the caps.
static bool has_seen_caps(const struct consumer *self) {
  bool has_seen =
      self->stream.ways.count > 0 && !(self->taken && self->taken->kind == SYSMEM_EVENT_CAPS);
  for (const struct entry *entry = self->entries; entry; entry = entry->next) {
    has_seen &= entry->kind != SYSMEM_EVENT_CAPS;
  }
  return has_seen;
}

// A stream that has had buffers can outlive an allocator, whose tokens then mean nothing.
static bool survives_allocator(const struct consumer *self) {
  return self->source.is_new && self->stream.state.collection_count > 0;
}

static void join(struct consumer *self) {
  struct collection *collection = collection_new(&self->stream, self->offer.number);
  if (!collection) {
    const char *cause = strerror(errno);
    offers_decline_waiting(self);
    if (!survives_allocator(self)) {
      consumer_fail(self, SYSMEM_UNAVAILABLE,
                    "there is no allocator; set SYSMEM_SOCKET as for the producer: ", cause);
    }
    return;
  }
  collection->link_number = self->link_number;
  collection->is_late = self->offer.is_late;
  collection->uses_late_ways = self->source.was_late;
  // A producer of release 1.1 takes no later change of credit.
  collection_start(collection, self->offer.token, self->source.is_new ? 0 : CAMPING_COUNT_1_1, 0);
  self->offer.is_waiting = false;
}

// After a failure that is not ours alone, the producer says what happens next.
static void take_failure(struct consumer *self, struct collection *collection) {
  enum sysmem_status status = collection->status;
  const char *reason = collection->reason ? collection->reason : "out of memory";
  if (status == SYSMEM_RECLAIMED) {
    consumer_lose(self, status, "the stream has been revoked: ", reason);
  } else if (!collection->buffers) {
    offers_retire(self, collection, NULL, 0);
    if (status == SYSMEM_NOT_FOUND && !survives_allocator(self)) {
      consumer_lose(self, status,
                    "the producer's token is unknown to the allocator; set SYSMEM_SOCKET as for "
                    "the producer: ",
                    reason);
    } else if (collection->is_late && status != SYSMEM_PEER_CLOSED && status != SYSMEM_NOT_FOUND &&
               !collection->is_cut_off) {
      consumer_fail(self, status, reason, "");
    }
  }
}

static void follow(struct consumer *self, struct collection *collection) {
  if (collection->ways.count == 0 &&
      !(has_seen_caps(self) && ways_copy(&collection->ways, &self->stream.ways, false))) {
    return;
  }
  if (self->source.is_new || collection->is_imports) {
    collection_follow_need(collection, collection_clamp(collection, collection->held_count + 1) +
                                           self->source.lead_count);
  }
  if (collection->is_imports && collection->camping_count != collection->wanted_camping_count) {
    collection->camping_count = collection->wanted_camping_count;
    collection->version++;
  }
  if (self->source.is_new && collection->told_version != collection->version) {
    struct record have = {.verb = VERB_HAVE,
                          .numbers = {collection->number, collection->camping_count}};
    have.count = 2 + collection_list(collection, true, have.numbers + 2);
    collection->told_version = collection->version;
    consumer_send(self, &have);
  }
  self->stream.state.collection_count += collection->is_answered ? 0 : 1;
  answer(self, collection, VERB_READY);
}

void offers_advance(struct consumer *self) {
  if (self->offer.is_waiting && has_seen_caps(self)) {
    join(self);
  } else if (self->is_paused && self->stream.state.timed) {
    offers_decline_waiting(self);
  }
  for (struct collection *each = self->stream.collections; each; each = each->next) {
    if (collection_is_live(each)) {
      follow(self, each);
    } else if (!each->is_retired && each->status != SYSMEM_OK) {
      take_failure(self, each);
    }
  }
}
