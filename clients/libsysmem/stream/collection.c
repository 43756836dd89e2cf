// A collection's buffers and counts. Its calls to the allocator are in requests.c.
#include "collection.h"

#include <stdlib.h>
#include <string.h>

#define NEED_PERIOD_NS (2000 * MS)
#define RETRY_NS (1000 * MS)

bool ids_contain(const int64_t *ids, size_t count, uint64_t id) {
  for (size_t i = 0; i < count; i++) {
    if ((uint64_t)ids[i] == id) {
      return true;
    }
  }
  return false;
}

void callback_replace(struct callback *callback, struct callback next) {
  struct callback earlier = *callback;
  *callback = next;
  if (earlier.function) {
    earlier.function(earlier.data);
  }
}

struct slot *slot_new(struct collection *collection, struct sysmem_buffer *buffer, uint32_t index) {
  struct slot *slot = malloc(sizeof(*slot)), **end = &collection->slots;
  if (!slot) {
    free_buffer(buffer);
    return NULL;
  }
  while (*end) {
    end = &(*end)->next;
  }
  *slot = (struct slot){.collection = collection,
                        .buffer = buffer,
                        .index = index,
                        .added_ns = collection->stream->now_ns,
                        .idle_since_ns = collection->stream->now_ns,
                        .report_fds = {-1, -1, -1, -1}};
  return *end = slot;
}

void slot_end_use(struct slot *slot) {
  if (--slot->use_count == 0) {
    callback_replace(&slot->on_idle, (struct callback){0});
  }
  slot->idle_since_ns = slot->collection->stream->now_ns;
}

void slot_let_go(struct slot *slot) {
  slot->collection->version += slot->is_gone ? 0 : 1;
  slot->is_gone = true;
}

bool collection_is_live(const struct collection *self) {
  return self && self->buffers && self->status == SYSMEM_OK && !self->is_retired;
}

bool collection_may_grow(struct collection *self) {
  return collection_is_live(self) &&
         (!self->refused_ns || stream_has_reached(self->stream, self->refused_ns + RETRY_NS));
}

uint32_t collection_clamp(const struct collection *self, uint32_t count) {
  const struct way *way = &self->ways.way[self->way];
  return CLAMP(count, way->camping_count, way->max_camping_count);
}

void collection_follow_need(struct collection *self, uint32_t needed_count) {
  const struct way *way = &self->ways.way[self->way];
  if (self->period_end_ns <= self->stream->now_ns) {
    self->period_end_ns = self->stream->now_ns + NEED_PERIOD_NS;
    self->last_peak_count = self->peak_count;
    self->peak_count = way->is_imported ? self->peak_count : 0;
  }
  self->peak_count = MAX(self->peak_count, needed_count);
  self->wanted_camping_count = MAX(self->peak_count, self->last_peak_count);
  if (self->wanted_camping_count > way->camping_count) {
    stream_has_reached(self->stream, self->period_end_ns);
  }
}

size_t collection_list(const struct collection *self, bool with_gone,
                       int64_t ids[SYSMEM_MAX_BUFFERS]) {
  size_t count = 0;
  for (const struct slot *slot = self->slots; slot && count < SYSMEM_MAX_BUFFERS;
       slot = slot->next) {
    if (!slot->is_gone || (with_gone && slot->use_count > 0)) {
      ids[count++] = (int64_t)slot->buffer->id;
    }
  }
  return count;
}

void collection_merge(struct collection *self) {
  struct call *call = &self->call;
  json_object *list = field(call->reply, "buffers"), *asked_back = field(call->reply, "asked_back");
  for (struct slot *slot = self->slots; slot; slot = slot->next) {
    if (!lists_id(field(call->reply, "ids"), slot->buffer->id)) {
      slot_let_go(slot);
    }
  }
  for (size_t i = 0; item(list, i); i++) {
    struct sysmem_buffer *buffer = read_buffer(call, item(list, i), self->buffers);
    if (call->status != SYSMEM_OK) {
      free_buffer(buffer);
      return;
    }
    if (!slot_new(self, buffer, number_at(item(list, i), "index"))) {
      call_fail(call, SYSMEM_NO_MEMORY, "out of memory");
      return;
    }
  }
  for (struct slot *slot = self->slots; slot; slot = slot->next) {
    slot->buffer->asked_back = lists_id(asked_back, slot->buffer->id);
  }
  self->asked_back_count = json_object_is_type(asked_back, json_type_array)
                               ? (uint32_t)json_object_array_length(asked_back)
                               : 0;
  self->present_count = number_at(call->reply, "buffer_count");
  self->spare_count = self->present_count - number_at(call->reply, "guaranteed_count");
  self->version += item(list, 0) || self->camping_count != self->agreed_camping_count ? 1 : 0;
  self->camping_count = self->agreed_camping_count;
}

void collection_show(const struct collection *optional, struct sysmem_stream_state *state) {
  state->buffers = optional ? optional->buffers : NULL;
  state->way = optional ? optional->ways.way[optional->way].index : 0;
  state->held_count = optional ? optional->held_count : 0;
  state->camping_count = optional ? optional->camping_count : 0;
}

void collection_retire(struct collection *self, const int64_t *kept_ids, size_t kept_count) {
  self->version += self->is_retired ? 0 : 1;
  self->is_retired = true;
  for (struct slot *slot = self->slots; slot; slot = slot->next) {
    if (!ids_contain(kept_ids, kept_count, slot->buffer->id)) {
      slot_let_go(slot);
    }
  }
  // The allocator would not read our leave if it could not deliver a reply before it.
  if (!self->on_reply || !self->buffers) {
    collection_disconnect(self);
  }
}

static void sweep_slots(struct collection *self) {
  for (struct slot **link = &self->slots; *link;) {
    struct slot *slot = *link;
    if (slot->is_gone && slot->use_count == 0) {
      *link = slot->next;
      callback_replace(&slot->on_close, (struct callback){0});
      for (size_t i = 0; i < SYSMEM_MAX_PLANES; i++) {
        link_close_fd(slot->report_fds[i]);
      }
      free_buffer(slot->buffer);
      free(slot);
      self->version += self->is_retired ? 0 : 1;
    } else {
      link = &slot->next;
    }
  }
}

void collections_sweep(struct sysmem_stream *stream) {
  for (struct collection **link = &stream->collections; *link;) {
    struct collection *each = *link;
    sweep_slots(each);
    if (each->is_retired && !each->slots && !each->client) {
      *link = each->next;
      if (stream->state.buffers == each->buffers) {
        collection_show(NULL, &stream->state);
      }
      sysmem_free_buffers(each->buffers);
      ways_clear(&each->ways);
      free(each->reason);
      free(each);
    } else {
      link = &each->next;
    }
  }
}
