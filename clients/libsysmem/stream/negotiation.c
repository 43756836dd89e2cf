// Gets the producer a collection: at first, when its ways change, and when the allocator has
// restarted.
//
// All consumers that keep up have a say. If that fails, fewer have. The others then join late, and
// can fail only themselves.
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "producer.h"

#define RETRY_NS (250 * MS)
#define MOVE_RETRY_NS (2000 * MS)

// One of several that is silent would otherwise stop the picture of the others for long.
#define SHARED_ANSWER_TIMEOUT_NS (500 * MS)

void negotiation_retire(struct collection *collection) {
  int64_t held_ids[SYSMEM_MAX_BUFFERS];
  size_t count = 0;
  for (const struct slot *slot = collection->slots; slot && count < SYSMEM_MAX_BUFFERS;
       slot = slot->next) {
    if (slot->held_count > 0) {
      held_ids[count++] = (int64_t)slot->buffer->id;
    }
  }
  collection_retire(collection, held_ids, count);
}

// Tells consumers which buffers of a retired collection they must still keep, so that they close
// the others.
static void tell_kept(struct producer *self, struct collection *collection) {
  struct record keep = {.verb = VERB_KEEP, .numbers = {collection->number}};
  keep.count = 1 + collection_list(collection, false, keep.numbers + 1);
  collection->told_version = collection->version;
  for (struct peer *peer = self->peers; peer; peer = peer->next) {
    struct seat **link = &peer->seats;
    while (*link && (*link)->number != collection->number) {
      link = &(*link)->next;
    }
    struct seat *seat = *link;
    if (seat && peer->age == PEER_NEW &&
        (seat->state == SEAT_OFFERED || seat->state == SEAT_READY)) {
      peer_send(peer, &keep);
    }
    if (seat && keep.count == 1) {
      *link = seat->next;
      free(seat);
    }
  }
}

static void drop_next(struct producer *self) {
  if (self->next) {
    negotiation_retire(self->next);
    self->next = NULL;
  }
}

static void drop_active(struct producer *self) {
  producer_forget_current(self);
  if (self->active) {
    negotiation_retire(self->active);
    self->active = NULL;
  }
}

void negotiation_restart(struct producer *self) {
  drop_next(self);
  drop_active(self);
  imports_drop(self);
  self->wants_buffers = false;
  self->max_invited_count = UINT32_MAX;
  self->eighths = WHOLE;
  self->retry_ns = self->away_since_ns = 0;
}

static void invite(struct producer *self, struct peer *peer, struct collection *collection,
                   bool is_late) {
  collection->wanted_invitation_count += peer_add_seat(self, peer, collection, is_late) ? 1 : 0;
}

// Passes a new token on. If whoever it was for has gone, closing it has the same effect as that
// one's death.
static void offer(struct producer *self, struct collection *collection) {
  for (struct peer *peer = self->peers;
       peer && (collection->invitation >= 0 || collection->invitation_failed); peer = peer->next) {
    struct seat *seat = peer_seat(peer, collection);
    if (!seat || seat->state != SEAT_INVITED) {
      continue;
    }
    if (collection->invitation_failed) {
      peer_dismiss(peer, SYSMEM_NOT_SUPPORTED, collection->reason);
    } else {
      peer_update_caps(self, peer);
      peer_send(peer, RECORD(VERB_OFFER, .numbers = {collection->number, seat->is_late}, .count = 2,
                             .has_fd = true, .fd = collection->invitation));
      seat->state = SEAT_OFFERED;
      peer->unanswered_count++;
    }
    break;
  }
  link_close_fd(collection->invitation);
  collection->invitation = -1;
  collection->invitation_failed = false;
}

// One who has yet to answer an earlier offer gets no more, as each would keep a collection alive.
static bool may_be_invited(const struct producer *self, const struct peer *peer) {
  return !peer_is_skipped(self, peer) && peer->unanswered_count == 0;
}

static bool has_a_say(const struct producer *self, const struct peer *peer) {
  // A stream that moves takes along everyone who has its buffers.
  const struct seat *seat = peer_seat(peer, self->active);
  return self->active ? seat && seat->state == SEAT_READY && peer_is_present(peer) &&
                            peer->unanswered_count == 0
                      : may_be_invited(self, peer) && peer->grace_ns > 0;
}

static bool may_start(struct producer *self) {
  bool has_consumer = false, has_stranger = false, awaits_decline = false;
  for (const struct peer *peer = self->peers; peer; peer = peer->next) {
    has_consumer |= peer_is_present(peer);
    has_stranger |= peer->age == PEER_UNKNOWN && peer->accepted_ns <= self->started_ns;
    awaits_decline |= peer_is_present(peer) && peer->unanswered_count > 0;
  }
  bool needs_consumer = self->stream.options.flags & SYSMEM_WAIT_FOR_CONSUMER &&
                        self->stream.state.collection_count == 0;
  return (has_consumer || !needs_consumer) && !has_stranger &&
         (!awaits_decline || stream_has_reached(&self->stream, self->declines_due_ns));
}

static void start(struct producer *self) {
  bool has_1_1 = false;
  self->invited_count = 0;
  for (struct peer *peer = self->peers; peer && self->invited_count < self->max_invited_count;
       peer = peer->next) {
    if (has_a_say(self, peer)) {
      invite(self, peer, self->next, false);
      self->invited_count++;
      has_1_1 |= peer->age == PEER_1_1;
    }
  }
  collection_start(self->next, -1, has_1_1 ? sizing_least_count(self) : 0,
                   sizing_spare_count(self, has_1_1));
  self->started_ns = self->stream.now_ns;
  self->allocated_ns = 0;
  self->has_looked = false;
}

// A stream that has had buffers waits for the allocator to come back: for ever if it still has
// them.
static void wait_for_allocator(struct producer *self, enum sysmem_status status, const char *reason,
                               const char *detail) {
  self->away_since_ns = self->away_since_ns ? self->away_since_ns : self->stream.now_ns;
  if (!self->active && (self->stream.state.collection_count == 0 ||
                        self->stream.now_ns - self->away_since_ns > PATIENCE_MS * MS)) {
    stream_fail(&self->stream, status, "%s%s", reason, detail);
  }
  self->retry_ns = self->stream.now_ns + RETRY_NS;
}

static void fall_back(struct producer *self, enum sysmem_status status, const char *reason) {
  const struct collection *failed = self->next;
  bool is_consumers_doing = self->invited_count > 0 && !failed->is_cut_off &&
                            (status == SYSMEM_PEER_CLOSED || status == SYSMEM_TIMED_OUT);
  if (failed->is_cut_off) {
    wait_for_allocator(self, status, reason, "");
  } else if (self->active) {
    self->retry_ns = self->stream.now_ns + MOVE_RETRY_NS;
  } else if (status == SYSMEM_NO_MEMORY && failed->least_count > 0 && self->eighths > 0) {
    self->eighths--;
  } else if (is_consumers_doing || self->invited_count > 1) {
    self->max_invited_count = is_consumers_doing ? self->invited_count - 1 : 1;
  } else {
    stream_fail(&self->stream, status, "%s", reason);
  }
  self->declines_due_ns = self->stream.now_ns + GRACE_NS;
  drop_next(self);
}

static void adopt(struct producer *self) {
  drop_active(self);
  self->active = self->next;
  self->next = NULL;
  self->least_present_count =
      self->stream.options.spare_count > 0 ? self->active->present_count : 0;
  self->max_invited_count = UINT32_MAX;
  self->away_since_ns = self->short_since_ns = 0;
  self->stream.state.collection_count++;
}

// A stream that moves changes over only when nobody would miss a frame by that.
static void await_answers(struct producer *self) {
  bool all_are_ready = true;
  for (const struct peer *peer = self->peers; peer; peer = peer->next) {
    const struct seat *seat = peer_seat(peer, self->next);
    all_are_ready &= !seat || seat->state == SEAT_READY || !peer_is_present(peer);
  }
  self->allocated_ns = self->allocated_ns ? self->allocated_ns : self->stream.now_ns;
  if (all_are_ready ||
      (!self->active && stream_has_reached(&self->stream, self->allocated_ns + GRACE_NS))) {
    adopt(self);
  } else if (stream_has_reached(&self->stream, self->allocated_ns + ANSWER_TIMEOUT_NS)) {
    fall_back(self, SYSMEM_TIMED_OUT, "");
  }
}

static void negotiate(struct producer *self) {
  struct collection *next = self->next;
  offer(self, next);
  if (next->status != SYSMEM_OK) {
    fall_back(self, next->status, next->reason ? next->reason : "out of memory");
  } else if (next->buffers) {
    await_answers(self);
  } else if (next->awaits_others) {
    fall_back(self, SYSMEM_TIMED_OUT, next->reason ? next->reason : "out of memory");
  } else if (!next->is_started) {
    if (may_start(self)) {
      start(self);
    }
  } else if (self->invited_count > 0 && !self->has_looked &&
             stream_has_reached(&self->stream, self->started_ns + (self->invited_count > 1
                                                                       ? SHARED_ANSWER_TIMEOUT_NS
                                                                       : ANSWER_TIMEOUT_NS))) {
    next->has_notice = self->has_looked =
        true;  // The reply tells a silent consumer from a slow heap.
  }
}

static void connect_to_allocator(struct producer *self) {
  self->next = collection_new(&self->stream, self->collection_number + 1);
  self->started_ns = self->stream.now_ns;
  if (self->next) {
    self->collection_number++;
    negotiate(self);
  } else {
    wait_for_allocator(
        self, SYSMEM_UNAVAILABLE,
        "there is no allocator; start 'sysmem run --socket PATH' and set SYSMEM_SOCKET: ",
        strerror(errno));
    stream_has_reached(&self->stream, self->retry_ns);
  }
}

static void follow_active(struct producer *self) {
  struct collection *active = self->active;
  if (active->status == SYSMEM_RECLAIMED) {
    stream_fail(&self->stream, active->status, "the stream has been revoked: %s",
                active->reason ? active->reason : "");
    return;
  }
  offer(self, active);
  for (struct peer *peer = self->peers; peer; peer = peer->next) {
    bool has_seat = peer_seat(peer, active);
    if (active->status != SYSMEM_OK) {
      if (has_seat && peer->age == PEER_1_1) {
        peer_dismiss(peer, active->status, active->reason);
      }
    } else if (!has_seat && may_be_invited(self, peer) &&
               (peer->age == PEER_NEW || sizing_provide(self))) {
      invite(self, peer, active, true);
    }
  }
}

static void tell_retirements(struct producer *self) {
  for (struct collection *each = self->stream.collections; each; each = each->next) {
    if (each->is_retired && each->told_version != each->version) {
      tell_kept(self, each);
    }
  }
}

void negotiation_advance(struct producer *self) {
  // First, so that the old buffers are on their way back before the new ones are asked for.
  tell_retirements(self);
  if (self->next && self->stream.state.status == SYSMEM_OK) {
    negotiate(self);
  }
  if (self->active) {
    follow_active(self);
  }
  if (self->imports) {
    imports_advance(self);
  }
  if (!self->next && self->wants_buffers && self->stream.state.status == SYSMEM_OK &&
      !collection_is_live(self->active) && stream_has_reached(&self->stream, self->retry_ns)) {
    connect_to_allocator(self);
  }
  tell_retirements(self);
}
