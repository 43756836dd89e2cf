// A producer's links, and what its consumers say on them.
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "producer.h"

#define HELLO_TIMEOUT_NS (50 * MS)

enum { MAX_CONSUMERS = 32 };

bool peer_is_present(const struct peer *peer) {
  return peer->age != PEER_UNKNOWN && !peer->has_left && !peer->is_broken;
}

bool peer_is_skipped(const struct producer *self, const struct peer *peer) {
  return !peer_is_present(peer) || (peer->is_paused && self->stream.state.timed);
}

static struct seat *seat_numbered(const struct peer *peer, int64_t number) {
  struct seat *seat = peer->seats;
  while (seat && seat->number != number) {
    seat = seat->next;
  }
  return seat;
}

struct seat *peer_seat(const struct peer *peer, const struct collection *optional) {
  return optional ? seat_numbered(peer, optional->number) : NULL;
}

struct seat *peer_add_seat(const struct producer *self, struct peer *peer,
                           const struct collection *collection, bool is_late) {
  struct seat *seat = malloc(sizeof(*seat));
  if (!seat) {
    peer_dismiss(peer, SYSMEM_NO_MEMORY, "out of memory");
    return NULL;
  }
  *seat = (struct seat){.next = peer->seats,
                        .number = collection->number,
                        .is_late = is_late,
                        .is_imports = collection->is_imports,
                        .invited_ns = self->stream.now_ns};
  return peer->seats = seat;
}

struct seat *peer_ready_seat(const struct producer *self, const struct peer *peer,
                             const struct collection *optional) {
  struct seat *seat = peer_seat(peer, optional);
  return seat && seat->state == SEAT_READY && !peer_is_skipped(self, peer) ? seat : NULL;
}

bool peer_has_buffer(const struct peer *peer, const struct seat *seat, const struct slot *slot) {
  if (seat->is_imports) {
    return true;
  }
  // One of release 1.1 keeps its collection fixed, and has only the latest.
  return peer->age == PEER_1_1 ? !slot->collection->is_retired
                               : ids_contain(seat->ids, seat->id_count, slot->buffer->id);
}

void peer_send(struct peer *peer, const struct record *record) {
  peer->is_broken = peer->is_broken || !link_send(peer->link.fd, record);
}

void peer_dismiss(struct peer *peer, enum sysmem_status status, const char *reason) {
  char sentence[MAX_SENTENCE_BYTES];
  (void)snprintf(sentence, sizeof(sentence), "%s", reason ? reason : "out of memory");
  peer_send(peer,
            RECORD(status == SYSMEM_RECLAIMED && peer->age == PEER_NEW ? VERB_REVOKED : VERB_ERROR,
                   .text = sentence));
  peer->is_broken = true;
}

void peer_update_caps(const struct producer *self, struct peer *peer) {
  if (!peer->has_caps && peer->age == PEER_1_1 &&
      strlen("caps ") + strlen(self->caps) > LINK_1_1_MAX_BYTES) {
    peer_dismiss(peer, SYSMEM_NOT_SUPPORTED,
                 "its caps are longer than the 4096 bytes that a consumer of release 1.1 takes");
  } else if (!peer->has_caps) {
    peer_send(peer, RECORD(VERB_CAPS, .text = self->caps));
  }
  peer->has_caps = true;
}

static void end_loan(struct producer *self, struct loan **link) {
  struct loan *loan = *link;
  *link = loan->next;
  watch_close(&self->stream, &loan->fence);
  slot_end_use(loan->slot);
  free(loan);
}

static void take_release(struct producer *self, struct peer *peer, struct record *record) {
  enum { SERIAL, EPOCH, SHOWN, LATE, COUNT };
  struct loan **link = &peer->loans;
  while (*link && ((*link)->serial != record->numbers[SERIAL] || (*link)->fence.is_open)) {
    link = &(*link)->next;
  }
  if (!*link) {
    return;
  }
  if (peer->age == PEER_NEW && record->count >= COUNT && record->numbers[EPOCH] == self->epoch) {
    ++*(record->numbers[SHOWN] ? &self->stream.state.shown_count
                               : &self->stream.state.dropped_count);
    peer->late_ns = CLAMP(record->numbers[LATE], 0, MAX_LATENCY_NS);
  }
  if (peer->age != PEER_NEW || !watch_open(&self->stream, &(*link)->fence, link_take_fd(record))) {
    end_loan(self, link);
  }
}

static void take_answer(struct peer *peer, const struct record *record) {
  struct seat *seat = seat_numbered(peer, record->numbers[0]);
  peer->unanswered_count -= peer->unanswered_count > 0 ? 1 : 0;
  if (seat && seat->state == SEAT_OFFERED) {
    seat->state = record->verb == VERB_READY ? SEAT_READY : SEAT_DECLINED;
    seat->credit = (uint32_t)CLAMP(record->numbers[1], 1, SYSMEM_MAX_BUFFERS);
  }
}

static void take_have(struct peer *peer, const struct record *record) {
  struct seat *seat = seat_numbered(peer, record->numbers[0]);
  if (seat) {
    seat->credit = (uint32_t)CLAMP(record->numbers[1], 1, SYSMEM_MAX_BUFFERS);
  }
  if (seat && !seat->is_imports) {
    seat->id_count = record->count - 2;
    memcpy(seat->ids, record->numbers + 2, seat->id_count * sizeof(seat->ids[0]));
    seat->removed_id =
        ids_contain(seat->ids, seat->id_count, seat->removed_id) ? seat->removed_id : 0;
  }
}

static void take_hello(struct producer *self, struct peer *peer, const struct record *record) {
  if (peer->age != PEER_NEW) {
    char features[HELLO_BYTES];
    link_spell_features((self->stream.options.flags & SYSMEM_TIMED) | SYSMEM_TAKES_FENCES,
                        features);
    peer->drm_formats = strndup(record->text, HELLO_BYTES + LINK_MAX_FORMATS_BYTES);
    self->has_new_formats = true;
    peer->age = PEER_NEW;
    peer->features = link_read_features(record->text);
    peer_send(peer, RECORD(VERB_HELLO, .text = features));
  }
}

// One that declined because it had paused gets another offer.
static void take_play(struct peer *peer) {
  for (struct seat **link = &peer->seats; *link && peer->is_paused;) {
    struct seat *seat = *link;
    if (seat->state == SEAT_DECLINED) {
      *link = seat->next;
      free(seat);
    } else {
      link = &seat->next;
    }
  }
  peer->is_paused = false;
}

static void take_record(struct producer *self, struct peer *peer, struct record *record) {
  switch (record->verb) {
    case VERB_HELLO:
      take_hello(self, peer, record);
      break;
    case VERB_RELEASE:
      take_release(self, peer, record);
      break;
    case VERB_READY:
    case VERB_DECLINE:
      take_answer(peer, record);
      break;
    case VERB_HAVE:
      take_have(peer, record);
      break;

    case VERB_LATENCY:
      peer->latency_ns = CLAMP(record->numbers[0], 0, MAX_LATENCY_NS);
      break;
    case VERB_PAUSE:
      peer->is_paused = true;
      break;
    case VERB_PLAY:
      take_play(peer);
      break;
    case VERB_DONE:
      peer->is_done = peer->has_end;
      break;
    case VERB_LEAVE:
      peer->has_left = true;
      break;
    default:
      break;
  }
}

static void hear(struct producer *self, struct peer *peer) {
  // The hello may have come since the last poll.
  bool is_hello_due = peer->age == PEER_UNKNOWN &&
                      stream_has_reached(&self->stream, peer->accepted_ns + HELLO_TIMEOUT_NS);
  enum link_result result = peer->link.is_ready || is_hello_due ? LINK_RECORD : LINK_NOTHING_YET;
  peer->link.is_ready = false;
  for (size_t count = 0; count < MAX_RECORDS_AT_ONCE && result == LINK_RECORD; count++) {
    struct record record;
    result = link_receive(peer->link.fd, self->stream.bytes, &record);
    if (result == LINK_RECORD) {
      take_record(self, peer, &record);
      link_close_fd(link_take_fd(&record));
    }
  }
  peer->is_broken |= result == LINK_CLOSED || result == LINK_TOO_LONG;
  peer->age = is_hello_due && peer->age == PEER_UNKNOWN ? PEER_1_1 : peer->age;
  for (struct loan **link = &peer->loans; *link;) {
    if ((*link)->fence.is_ready) {
      end_loan(self, link);
    } else {
      link = &(*link)->next;
    }
  }
}

static void accept_one(struct producer *self) {
  int link = accept4(self->listener.fd, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);
  if (link < 0) {
    if (errno == EMFILE || errno == ENFILE) {
      stream_fail(
          &self->stream, SYSMEM_NO_MEMORY,
          "a consumer cannot be accepted: this process has no room for more file descriptors");
    }
    return;
  }
  size_t count = 0;
  struct peer **end = &self->peers;
  for (; *end; end = &(*end)->next) {
    count++;
  }
  struct peer *peer = count < MAX_CONSUMERS ? malloc(sizeof(*peer)) : NULL;
  if (!peer) {
    link_send(link, RECORD(VERB_ERROR, .text = "it has 32 consumers already"));
    close(link);
    return;
  }
  struct ucred credentials = {0};
  getsockopt(link, SOL_SOCKET, SO_PEERCRED, &credentials, &(socklen_t){sizeof(credentials)});
  *peer = (struct peer){
      .pid = credentials.pid, .accepted_ns = self->stream.now_ns, .grace_ns = GRACE_NS};
  if (watch_open(&self->stream, &peer->link, link)) {
    peer->link.is_ready = true;
    *end = peer;
  } else {
    free(peer);
  }
}

void peers_hear(struct producer *self) {
  if (self->listener.is_ready) {
    self->listener.is_ready = false;
    accept_one(self);
  }
  for (struct peer *peer = self->peers; peer; peer = peer->next) {
    hear(self, peer);
  }
  peers_drop_broken(self);
}

static void drop(struct producer *self, struct peer **link) {
  struct peer *peer = *link;
  *link = peer->next;
  watch_close(&self->stream, &peer->link);
  while (peer->loans) {
    end_loan(self, &peer->loans);
  }
  while (peer->seats) {
    struct seat *seat = peer->seats;
    peer->seats = seat->next;
    free(seat);
  }
  free(peer->drm_formats);
  free(peer);
  self->has_new_formats = true;
}

void peers_drop_broken(struct producer *self) {
  for (struct peer **link = &self->peers; *link;) {
    if ((*link)->is_broken) {
      drop(self, link);
    } else {
      link = &(*link)->next;
    }
  }
}

void peers_free(struct producer *self) {
  while (self->peers) {
    drop(self, &self->peers);
  }
}
