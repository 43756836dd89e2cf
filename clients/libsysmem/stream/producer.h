// A producer: its frames (producer.c), its consumers (peers.c), their turns (pacing.c), and its
// collections (negotiation.c and sizing.c).
#ifndef SYSMEM_PRODUCER_H
#define SYSMEM_PRODUCER_H

#include "collection.h"

// How long, in all, the others wait for a consumer until it has next caught up.
#define GRACE_NS (100 * MS)
#define ANSWER_TIMEOUT_NS (5000 * MS)

// A consumer's place in one collection.
struct seat {
  struct seat *next;
  int64_t number;
  enum { SEAT_INVITED, SEAT_OFFERED, SEAT_READY, SEAT_DECLINED } state;
  bool is_late, is_imports;
  int64_t invited_ns;
  uint32_t credit;
  int64_t ids[SYSMEM_MAX_BUFFERS];  // The buffers that it has confirmed.
  size_t id_count;
  uint64_t removed_id;  // A removed buffer that it still has, or 0.
  int64_t removed_ns;
  bool is_blamed;
};

struct loan {
  struct loan *next;
  struct slot *slot;
  int64_t serial, deadline_ns;
  struct watch fence;  // It came with the release.
};

struct peer {
  struct peer *next;
  struct watch link;
  int pid;
  int64_t accepted_ns;
  enum { PEER_UNKNOWN, PEER_1_1, PEER_NEW } age;
  uint32_t features;
  char *drm_formats;
  struct seat *seats;
  struct loan *loans;
  uint32_t unanswered_count;
  int64_t last_serial, latency_ns, late_ns;
  int64_t grace_ns, awaited_since_ns;
  bool has_caps, has_tags, has_end, lacks_segment, has_frames_of_epoch;
  bool is_done, is_paused, is_broken;
  bool has_left;  // It wants nothing more, but may still show what it has.
};

struct producer {
  struct sysmem_stream stream;
  struct watch listener;
  struct peer *peers;  // Oldest first.
  char *caps, *tags, *drm_formats;
  int64_t serial, epoch, collection_number;
  struct frame *current;  // The last that was sent.
  int64_t sent_ns, short_since_ns;
  bool is_importing, is_still, has_ended;
  bool has_played_out;  // No frame has followed its end, although a flush may have.

  // Frames come from the active collection. The next one is being negotiated.
  struct collection *active, *next;
  struct collection *imports;  // The user's own buffers.
  uint64_t import_count;
  uint32_t invited_count, max_invited_count, least_present_count;
  uint32_t eighths;  // How much of release 1.1's counts to ask for.
  int64_t started_ns, allocated_ns, retry_ns, away_since_ns, declines_due_ns;
  uint32_t providing_count;
  bool has_new_formats, wants_buffers, has_looked, has_provided;
};

// peers.c
void peers_hear(struct producer *self);
void peers_drop_broken(struct producer *self);
void peers_free(struct producer *self);
void peer_send(struct peer *peer, const struct record *record);
void peer_dismiss(struct peer *peer, enum sysmem_status status, const char *reason);
void peer_update_caps(const struct producer *self, struct peer *peer);
bool peer_is_present(const struct peer *peer);
bool peer_is_skipped(const struct producer *self, const struct peer *peer);
struct seat *peer_seat(const struct peer *peer, const struct collection *optional);

// The result is NULL, and the consumer is dismissed, if there is no memory.
struct seat *peer_add_seat(const struct producer *self, struct peer *peer,
                           const struct collection *collection, bool is_late);

// Returns its seat if it has the collection's buffers and wants frames.
struct seat *peer_ready_seat(const struct producer *self, const struct peer *peer,
                             const struct collection *optional);
bool peer_has_buffer(const struct peer *peer, const struct seat *seat, const struct slot *slot);

// pacing.c
bool pacing_must_wait(struct producer *self, struct frame *frame, int64_t serial);
bool pacing_can_take(const struct producer *self, const struct peer *peer,
                     const struct frame *frame);
void pacing_deliver(struct producer *self, struct peer *peer, const struct frame *frame,
                    bool as_still);

// negotiation.c
void negotiation_advance(struct producer *self);
void negotiation_restart(struct producer *self);

// It stays while the user holds frames of it, as those can still be sent.
void negotiation_retire(struct collection *collection);

// imports.c
enum sysmem_status imports_take(struct producer *self, const struct sysmem_image *image,
                                const int *fds, size_t fd_count, struct slot **slot);
void imports_advance(struct producer *self);
void imports_introduce(struct peer *peer, const struct slot *slot);
void imports_drop(struct producer *self);

// sizing.c
enum { HELD_COUNT_1_1 = 17, SPARE_COUNT_1_1 = 8, WHOLE = 8 };
uint32_t sizing_least_count(const struct producer *self);
uint32_t sizing_spare_count(const struct producer *self, bool is_for_1_1);
void sizing_advance(struct producer *self);

// Makes room for a consumer of release 1.1, and tells whether that is done.
bool sizing_provide(struct producer *self);
enum sysmem_status sizing_take(struct producer *self, unsigned flags, struct slot **slot);

// producer.c
void producer_forget_current(struct producer *self);

// Returns the collection that frames come from at present, if any.
const struct collection *producer_source(const struct producer *self);

#endif
