// One end's part in one collection, on a connection of its own. The end writes down what it wants,
// and the collection makes those calls to the allocator one at a time. Its buffers stay usable
// after it has failed or the allocator has gone.
#ifndef SYSMEM_COLLECTION_H
#define SYSMEM_COLLECTION_H

#include "stream.h"

struct callback {
  void (*function)(void *data);
  void *data;
};

struct slot {
  struct slot *next;
  struct collection *collection;
  struct sysmem_buffer *buffer;
  uint32_t index;
  uint32_t use_count;   // Frames and loans.
  uint32_t held_count;  // Those frames that the user has.
  int64_t added_ns, idle_since_ns;
  bool is_gone;  // It is closed as soon as it has no use.
  struct callback on_close;

  // Of an imported buffer.
  struct callback on_idle;
  uint64_t inode;
  int report_fds[SYSMEM_MAX_PLANES];
  size_t reported_count;
};

struct collection {
  struct collection *next;
  struct sysmem_stream *stream;
  int64_t number, link_number;  // Its number on the link, and which of a consumer's links that is.
  enum sysmem_status status;
  char *reason;
  bool is_started, is_retired, is_late, uses_late_ways, is_answered;
  bool is_imports;  // Its buffers are the producer's own, and the allocator only hears of them.
  bool is_cut_off;  // It has failed because the allocator has gone or does not answer.

  // The conversation.
  struct sysmem_client *client;
  struct watch connection, events;
  struct call call;
  void (*on_reply)(struct collection *self);  // NULL unless a call is under way.
  int64_t asked_ns;
  bool has_notice, is_outcome_due;

  // Joining.
  struct ways ways;
  int token;
  int way_fds[SYSMEM_MAX_WAYS];  // Each way's token, and then its events descriptor.
  int64_t nodes[SYSMEM_MAX_WAYS];
  size_t bound_count, constrained_count, way;
  uint32_t least_count, extra_count;
  bool awaits_others;  // The last look found participants who have not answered.

  // What the end wants.
  uint32_t wanted_camping_count;
  uint32_t wanted_invitation_count;
  int invitation;  // A token for the end to take; or -1.
  bool invitation_failed, wants_spare;
  uint64_t unwanted_id, reported_id;

  // What it has. The buffers are NULL until it is allocated.
  struct sysmem_buffers *buffers;
  struct slot *slots;
  int64_t version;  // It changes with the slots and the camping count.
  uint32_t camping_count, agreed_camping_count, raising_count;
  uint32_t present_count, spare_count, asked_back_count;
  uint32_t held_count, spare_held_count;
  int64_t refused_ns;  // When a request last failed.
  int64_t told_version;

  // The greatest need in this period and in the last.
  uint32_t peak_count, last_peak_count;
  int64_t period_end_ns;
};

// Connects to the allocator. Returns NULL and sets errno if it cannot.
struct collection *collection_new(struct sysmem_stream *stream, int64_t number);

// Makes one that has no connection; and gives it one.
struct collection *collection_new_unconnected(struct sysmem_stream *stream, int64_t number);
bool collection_connect(struct collection *self);

// Takes a token's place; or with -1, begins a collection. Each way camps on least_count if it may,
// and on extra_count more.
void collection_start(struct collection *self, int token, uint32_t least_count,
                      uint32_t extra_count);

// Reads replies and notices; and makes the next call.
void collection_listen(struct collection *self);
void collection_speak(struct collection *self);

// Leaves it, and closes every buffer but those listed as soon as it has no use.
void collection_retire(struct collection *self, const int64_t *kept_ids, size_t kept_count);
void collection_disconnect(struct collection *self);
void collection_fail(struct collection *self, enum sysmem_status status, const char *reason);

// Closes the buffers and frees the collections that are no longer needed.
void collections_sweep(struct sysmem_stream *stream);

bool collection_is_live(const struct collection *self);

// Tells whether a request for more buffers would be made now, rather than wait out an earlier
// refusal.
bool collection_may_grow(struct collection *self);

// Keeps a count within what the chosen way allows.
uint32_t collection_clamp(const struct collection *self, uint32_t count);

// Has the camping count follow the greatest need of the last few seconds.
void collection_follow_need(struct collection *self, uint32_t needed_count);

// Writes the ids of the open buffers, or only of those that are not gone, and returns how many
// there are.
size_t collection_list(const struct collection *self, bool with_gone,
                       int64_t ids[SYSMEM_MAX_BUFFERS]);

// Applies the reply to GetBuffers.
void collection_merge(struct collection *self);
void collection_show(const struct collection *optional, struct sysmem_stream_state *state);

// Adds a slot, which takes the buffer over. The result is NULL if there is no memory.
struct slot *slot_new(struct collection *collection, struct sysmem_buffer *buffer, uint32_t index);

// Calls what is there, if anything, and puts another in its place.
void callback_replace(struct callback *callback, struct callback next);
void slot_end_use(struct slot *slot);
void slot_let_go(struct slot *slot);
bool ids_contain(const int64_t *ids, size_t count, uint64_t id);

#endif
