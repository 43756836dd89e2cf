// A consumer: its calls and its link (consumer.c), the producer's records (inbox.c), and its
// collections (offers.c).
#ifndef SYSMEM_CONSUMER_H
#define SYSMEM_CONSUMER_H

#include "collection.h"

// An event that the user has yet to take.
struct entry {
  struct entry *next;
  enum sysmem_event_kind kind;
  char *text;
  struct frame *frame;
};

// What is known of the present producer.
struct source {
  bool is_new, takes_fences, has_caps, has_new_caps, has_ended, was_late, starts_segment, is_deaf;
  int64_t epoch, last_deadline_ns;
  uint32_t lead_count;  // How many frames come before the first of them is due.
};

struct consumer {
  struct sysmem_stream stream;
  struct watch link;
  int64_t link_number;
  struct source source;
  int64_t searching_since_ns, retry_ns;  // The first is 0 until the user has asked for an event.

  struct entry *entries;  // Oldest first.
  struct entry *taken;
  struct sysmem_event event;
  struct frame *fenced;  // Released, but the producer cannot take their fences.

  struct {
    bool is_waiting;
    int token;
    int64_t number;
    bool is_late;
  } offer;

  int64_t latency_ns;
  bool is_paused, has_tags;

  // It takes effect when the user has taken the events before it.
  enum sysmem_status status;
  char reason[MAX_SENTENCE_BYTES];
};

// consumer.c
void consumer_send(struct consumer *self, const struct record *record);
void consumer_give_back(struct consumer *self, struct frame *frame);
void consumer_tell_state(struct consumer *self);

// Both hang up on the producer. The first fails the stream, and so does the second without
// SYSMEM_RECONNECT.
void consumer_fail(struct consumer *self, enum sysmem_status status, const char *reason,
                   const char *detail);
void consumer_lose(struct consumer *self, enum sysmem_status status, const char *reason,
                   const char *detail);

// inbox.c
void inbox_read(struct consumer *self);

// Drops the waiting frames whose deadlines are after a time.
void inbox_drop_frames(struct consumer *self, int64_t due_by_ns);
void inbox_drop_all(struct consumer *self);
void inbox_drop(struct consumer *self, struct entry **link);

// offers.c
void offers_take(struct consumer *self, struct record *record);
void offers_take_imports(struct consumer *self, const struct record *record);
void offers_take_buffer(struct consumer *self, struct record *record);
void offers_advance(struct consumer *self);
void offers_decline_waiting(struct consumer *self);
void offers_retire(struct consumer *self, struct collection *collection, const int64_t *kept_ids,
                   size_t kept_count);
struct collection *offers_find(const struct consumer *self, int64_t number);

#endif
