// Who gets a frame, and who is waited for. The quickest consumer sets the pace, so a lone one loses
// no frame.
#include <stdlib.h>
#include <string.h>

#include "producer.h"

static uint32_t count_loans(const struct peer *peer, const struct collection *collection,
                            int64_t due_by_ns) {
  uint32_t count = 0;
  for (const struct loan *loan = peer->loans; loan; loan = loan->next) {
    count += loan->slot->collection == collection && loan->deadline_ns <= due_by_ns ? 1 : 0;
  }
  return count;
}

bool pacing_can_take(const struct producer *self, const struct peer *peer,
                     const struct frame *frame) {
  const struct seat *seat = peer_ready_seat(self, peer, frame->slot->collection);
  return seat && peer_has_buffer(peer, seat, frame->slot) &&
         count_loans(peer, frame->slot->collection, INT64_MAX) < seat->credit;
}

// Tells whether a consumer could take the frame after a wait. A timed stream does not wait for a
// latecomer.
static bool is_worth_a_wait(struct producer *self, const struct peer *peer,
                            const struct frame *frame) {
  const struct collection *collection = frame->slot->collection;
  const struct seat *seat = peer_seat(peer, collection);
  if (collection->is_imports && peer->age != PEER_UNKNOWN &&
      !(peer->features & SYSMEM_TAKES_IMPORTS)) {
    return false;
  }
  if (peer->age == PEER_UNKNOWN || (!seat && !peer_is_skipped(self, peer))) {
    return !self->stream.state.timed && collection_is_live(collection) &&
           peer->unanswered_count == 0;
  }
  if (!seat || peer_is_skipped(self, peer) || seat->state == SEAT_DECLINED) {
    return false;
  }
  if (seat->state == SEAT_READY) {
    return collection_is_live(collection) || peer_has_buffer(peer, seat, frame->slot);
  }
  return !(seat->is_late && self->stream.state.timed) && collection_is_live(collection) &&
         !stream_has_reached(&self->stream, seat->invited_ns + ANSWER_TIMEOUT_NS);
}

static bool waits_for_fence(struct producer *self, struct frame *frame) {
  bool is_needed = false;
  for (const struct peer *peer = self->peers; peer; peer = peer->next) {
    is_needed |= !peer_is_skipped(self, peer) && !(peer->features & SYSMEM_TAKES_FENCES);
  }
  return watch_is_pending(&self->stream, &frame->fence) && is_needed;
}

bool pacing_must_wait(struct producer *self, struct frame *frame, int64_t serial) {
  bool must_wait = waits_for_fence(self, frame), anyone_has_room = false;
  if (must_wait || self->stream.options.flags & SYSMEM_LEAKY) {
    return must_wait;
  }
  for (struct peer *peer = self->peers; peer; peer = peer->next) {
    anyone_has_room |= peer->last_serial == serial || pacing_can_take(self, peer, frame);
  }
  for (struct peer *peer = self->peers; peer; peer = peer->next) {
    peer->grace_ns -= peer->awaited_since_ns ? self->stream.now_ns - peer->awaited_since_ns : 0;
    peer->awaited_since_ns = 0;
    if (peer->last_serial == serial || pacing_can_take(self, peer, frame) ||
        !is_worth_a_wait(self, peer, frame)) {
      continue;
    }
    const struct seat *seat = peer_seat(peer, frame->slot->collection);
    bool is_joining_late = !seat || (seat->is_late && seat->state != SEAT_READY);
    if (!anyone_has_room) {
      must_wait = true;
    } else if (!is_joining_late &&
               !stream_has_reached(&self->stream, self->stream.now_ns + peer->grace_ns)) {
      peer->awaited_since_ns = self->stream.now_ns;
      must_wait = true;
    }
  }
  return must_wait;
}

static int64_t rate_on_link(double rate) { return (int64_t)(CLAMP(rate, -1e6, 1e6) * RATE_UNIT); }

static void spell(const struct producer *self, const struct peer *peer, const struct frame *frame,
                  bool as_still, struct record *record) {
  const struct sysmem_frame *given = &frame->public;
  bool is_new = peer->age == PEER_NEW;
  *record = (struct record){.verb = is_new ? VERB_PICTURE : VERB_FRAME,
                            .count = is_new ? PICTURE_FRAME : 0};
  if (is_new) {
    record->numbers[PICTURE_COLLECTION] = frame->slot->collection->number;
    record->numbers[PICTURE_EPOCH] = self->epoch;
    record->numbers[PICTURE_FLAGS] = as_still                                    ? PICTURE_STILL
                                     : self->stream.options.flags & SYSMEM_LEAKY ? PICTURE_DROPPABLE
                                                                                 : 0;
    record->numbers[PICTURE_DEADLINE] = as_still ? 0 : given->deadline_ns;
    record->numbers[PICTURE_POSITION] = given->position_ns;
    record->numbers[PICTURE_RATE] = rate_on_link(given->rate);
    record->text = peer->features & SYSMEM_TAKES_METADATA ? frame->metadata : NULL;
    record->has_fd = frame->fence.is_open;
    record->fd = frame->fence.fd;
  }
  int64_t numbers[] = {self->serial,      is_new ? (int64_t)given->buffer->id : frame->slot->index,
                       given->pts_ns,     given->duration_ns,
                       given->fields,     given->crop_x,
                       given->crop_y,     given->crop_width,
                       given->crop_height};
  memcpy(record->numbers + record->count, numbers, sizeof(numbers));
  record->count += COUNT_OF(numbers);
  for (uint32_t i = 0; i < given->buffers->image->plane_count; i++) {
    record->numbers[record->count++] = given->planes[i].offset;
    record->numbers[record->count++] = given->planes[i].pitch;
  }
}

static void introduce(struct producer *self, struct peer *peer, const struct frame *frame) {
  bool takes_metadata = peer->features & SYSMEM_TAKES_METADATA,
       has_news = self->tags && !peer->has_tags;
  peer_update_caps(self, peer);
  if (peer->lacks_segment) {
    peer_send(peer, RECORD(VERB_SEGMENT));
  }
  if (has_news && takes_metadata) {
    peer_send(peer, RECORD(VERB_TAGS, .text = self->tags));
  }
  self->stream.state.metadata_dropped_count +=
      !takes_metadata && (frame->metadata || (has_news && *self->tags)) ? 1 : 0;
  peer->lacks_segment = false;
  peer->has_tags = true;
}

void pacing_deliver(struct producer *self, struct peer *peer, const struct frame *frame,
                    bool as_still) {
  struct loan *loan = malloc(sizeof(*loan));
  if (!loan) {
    peer_dismiss(peer, SYSMEM_NO_MEMORY, "out of memory");
    return;
  }
  // A display keeps the frame that it shows, so one loan that is due is as good as none.
  const struct collection *collection = frame->slot->collection;
  if (count_loans(peer, collection, self->stream.now_ns) <= 1 &&
      count_loans(peer, collection, INT64_MAX) + 1 < peer_seat(peer, collection)->credit) {
    peer->grace_ns = GRACE_NS;
  }
  *loan = (struct loan){.next = peer->loans,
                        .slot = frame->slot,
                        .serial = self->serial,
                        .deadline_ns = as_still ? 0 : frame->public.deadline_ns};
  peer->loans = loan;
  frame->slot->use_count++;
  peer->last_serial = self->serial;
  peer->has_frames_of_epoch = true;
  introduce(self, peer, frame);
  if (collection->is_imports) {
    imports_introduce(peer, frame->slot);
  }
  struct record record;
  spell(self, peer, frame, as_still, &record);
  peer_send(peer, &record);
}
