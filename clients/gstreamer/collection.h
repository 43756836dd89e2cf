// One negotiation, on a connection of its own, and then its buffers with a count of uses for each.
// The streaming thread negotiates and retires it. Any thread may count uses.
#ifndef COLLECTION_H
#define COLLECTION_H

#include "needs.h"

enum { MAX_BUFFERS = 64 };

// The children of an element's group, best first.
typedef enum { WAY_DIRECT, WAY_COPYING, WAY_COUNT } WayKind;

typedef struct {
  struct sysmem_client *client;
  struct sysmem_node *children[WAY_COUNT];
  struct sysmem_node *node;  // That of the chosen way.
  WayKind way;
  struct sysmem_buffers *buffers;
  char *reason;  // For the last failure.

  GMutex lock;
  guint uses[MAX_BUFFERS];
  gboolean retired;
} Collection;

// Returns NULL and sets errno if there is no allocator.
Collection *collection_connect(void);

Collection *collection_ref(Collection *self);
void collection_unref(Collection *self);

// Keeps the reason for a call's failure, and passes its status on.
enum sysmem_status collection_check(Collection *self, enum sysmem_status status);

// Makes a group under a token, which stays the caller's. A way without a name is left out.
enum sysmem_status collection_answer(Collection *self, int token, const Way ways[WAY_COUNT]);

// Waits for the buffers. It gives SYSMEM_TIMED_OUT also if wake_fd becomes readable.
enum sysmem_status collection_await(Collection *self, int wake_fd, int timeout_ms);

// Returns why a collection whose node has hung up has failed.
const char *collection_failure(Collection *self);

// Leaves, so that each buffer goes with its last use, and drops the caller's reference. With a
// reason it aborts.
void collection_retire(Collection *self, const char *abort_reason);

// Returns an unused buffer, now with one use; or -1.
gint collection_take(Collection *self);

// Each use holds a reference.
void collection_use(Collection *self, guint index);
void collection_end_use(Collection *self, guint index);

#endif
