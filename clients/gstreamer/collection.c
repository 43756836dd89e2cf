#include "collection.h"

#include <errno.h>
#include <poll.h>
#include <unistd.h>

Collection *collection_connect(void) {
  struct sysmem_client *client = sysmem_connect(NULL);
  if (!client) {
    return NULL;
  }
  Collection *self = g_atomic_rc_box_new0(Collection);
  self->client = client;
  g_mutex_init(&self->lock);
  return self;
}

static void finalize(gpointer data) {
  Collection *self = data;
  sysmem_free_buffers(self->buffers);
  g_mutex_clear(&self->lock);
  g_free(self->reason);
}

Collection *collection_ref(Collection *self) { return g_atomic_rc_box_acquire(self); }

void collection_unref(Collection *self) { g_atomic_rc_box_release_full(self, finalize); }

enum sysmem_status collection_check(Collection *self, enum sysmem_status status) {
  if (status != SYSMEM_OK) {
    g_free(self->reason);
    self->reason = g_strdup(sysmem_reason(self->client));
  }
  return status;
}

enum sysmem_status collection_answer(Collection *self, int token, const Way ways[WAY_COUNT]) {
  guint first = ways[WAY_DIRECT].name ? WAY_DIRECT : WAY_COPYING;
  int tokens[WAY_COUNT] = {-1, -1};
  enum sysmem_status status = sysmem_create_group(self->client, token, WAY_COUNT - first,
                                                  (unsigned[WAY_COUNT]){0}, tokens + first);
  for (guint i = first; i < WAY_COUNT && tokens[i] >= 0; i++) {
    if (status != SYSMEM_OK) {
      close(tokens[i]);
      continue;
    }
    status = sysmem_bind(self->client, tokens[i], ways[i].name, &self->children[i]);
    status = status ? status : sysmem_set_constraints(self->children[i], &ways[i].constraints);
  }
  return collection_check(self, status);
}

enum sysmem_status collection_await(Collection *self, int wake_fd, int timeout_ms) {
  enum sysmem_status status = SYSMEM_INTERNAL;
  for (WayKind way = WAY_DIRECT; way < WAY_COUNT && !self->node; way++) {
    struct sysmem_node *child = self->children[way];
    if (!child) {
      continue;
    }
    struct pollfd fds[] = {{.fd = sysmem_node_fd(child), .events = POLLIN},
                           {.fd = wake_fd, .events = POLLIN}};
    TEMP_FAILURE_RETRY(poll(fds, G_N_ELEMENTS(fds), timeout_ms));
    status = collection_check(self, sysmem_get_buffers(child, 0, &self->buffers));
    const char *conflict = sysmem_conflict_json(self->client);
    if (status == SYSMEM_OK) {
      self->node = child;
      self->way = way;
    } else if (!conflict || !strstr(conflict, "\"NOT_SELECTED\"")) {
      break;
    }
  }
  return status;
}

const char *collection_failure(Collection *self) {
  struct sysmem_buffers *again = NULL;
  collection_check(self, sysmem_get_buffers(self->node, 0, &again));
  sysmem_free_buffers(again);
  return self->reason ? self->reason : "the allocator has hung up";
}

void collection_retire(Collection *self, const char *abort_reason) {
  if (self->node && abort_reason) {
    sysmem_abort(self->node, abort_reason);
  } else if (self->node) {
    sysmem_release(self->node);
  }
  sysmem_disconnect(self->client);
  self->client = NULL;
  self->node = NULL;
  g_mutex_lock(&self->lock);
  self->retired = TRUE;
  for (guint i = 0; self->buffers && i < self->buffers->count; i++) {
    if (self->uses[i] == 0) {
      sysmem_close_buffer(self->buffers->buffer[i]);
    }
  }
  g_mutex_unlock(&self->lock);
  collection_unref(self);
}

gint collection_take(Collection *self) {
  gint taken = -1;
  g_mutex_lock(&self->lock);
  // The lowest, so that buffers that are never needed never get pages.
  for (guint i = 0; taken < 0 && !self->retired && i < self->buffers->count; i++) {
    if (self->uses[i] == 0) {
      self->uses[i] = 1;
      taken = (gint)i;
      collection_ref(self);
    }
  }
  g_mutex_unlock(&self->lock);
  return taken;
}

void collection_use(Collection *self, guint index) {
  g_mutex_lock(&collection_ref(self)->lock);
  self->uses[index]++;
  g_mutex_unlock(&self->lock);
}

void collection_end_use(Collection *self, guint index) {
  g_mutex_lock(&self->lock);
  if (--self->uses[index] == 0 && self->retired) {
    sysmem_close_buffer(self->buffers->buffer[index]);
  }
  g_mutex_unlock(&self->lock);
  collection_unref(self);
}
