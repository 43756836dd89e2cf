#ifndef SYSMEM_INTERNAL_H
#define SYSMEM_INTERNAL_H

#include <json.h>

#include "sysmem.h"

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

#define MS INT64_C(1000000)  // In nanoseconds.

// A heap gets 15 seconds by default, and the allocator may be starting.
enum { PATIENCE_MS = 60000, MAX_REPLY_FDS = 253 };

struct sysmem_client {
  int socket;  // -1 once the connection is lost.
  char *reason, *conflict;
  struct sysmem_node *nodes;
};

struct sysmem_node {
  struct sysmem_client *client;
  struct sysmem_node *next;
  int64_t number;
  int events_fd;
};

struct mappable_buffer {
  struct sysmem_buffer buffer;
  void *address;
  bool accessible;
};

// One call and its reply. The first failure is kept, and later steps then do nothing.
struct call {
  struct sysmem_client *client;
  enum sysmem_status status;
  json_object *parameters;
  int sent_fd;
  uint32_t wait_ms;
  char *text;  // As much of the reply as has come.
  size_t text_bytes;
  json_object *message, *reply;
  int fds[MAX_REPLY_FDS];
  size_t fd_count;
};

int64_t now_ns(void);
struct sysmem_client *client_connect(const char *path, int socket_flags);

void call_begin(struct call *call, struct sysmem_client *client);
void call_fail(struct call *call, enum sysmem_status status, const char *reason);

// Adds a new value to an object, or with no key to an array. Returns it, or NULL on failure.
json_object *call_add(struct call *call, json_object *parent, const char *key, json_object *value);

void call_add_number(struct call *call, const char *key, int64_t value);
void call_add_text(struct call *call, const char *key, const char *optional_text);
void call_add_fd(struct call *call, const char *key, int fd);

// Sends the call and waits for its reply. The next three do the same in steps that never block.
bool call_send(struct call *call, const char *method);
void call_post(struct call *call, const char *method, bool is_oneway);

// Reads what has come, and tells whether the call is over, with a reply or a failure.
bool call_receive(struct call *call);
void call_give_up(struct call *call);

// Takes over the descriptor that an index in the reply stands for. Returns -1 on failure.
int call_take_fd(struct call *call, json_object *index);

// Frees the call, and closes the descriptors that were not taken.
enum sysmem_status call_end(struct call *call);

// Sends a call whose reply is one descriptor, and ends it.
enum sysmem_status call_for_fd(struct call *call, const char *method, const char *key, int *fd);

// These give NULL, 0 or false for what is absent or of another kind.
json_object *field(json_object *object, const char *key);
json_object *item(json_object *array, size_t index);
const char *text_of(json_object *value);
uint32_t number_at(json_object *object, const char *key);
uint64_t hex_at(json_object *object, const char *key);
bool flag_at(json_object *object, const char *key);

void begin_on_node(struct call *call, const struct sysmem_node *node);

// Sends a call whose reply is empty, and ends it.
enum sysmem_status finish(struct call *call, const char *method);

void add_rights(struct call *call, unsigned flags);
void add_constraints(struct call *call, const struct sysmem_constraints *constraints);

// Copies a caller's struct, which may be of an older or a newer header than ours.
void copy_sized(struct call *call, void *ours, size_t our_size, const void *theirs);

struct sysmem_buffers *read_buffers(struct call *call);

// These read a reply to GetBuffers in parts: all but its buffers, and one of those.
struct sysmem_buffers *read_settings(struct call *call);
struct sysmem_buffer *read_buffer(struct call *call, json_object *json,
                                  const struct sysmem_buffers *buffers);

// Makes the settings of buffers that are not the allocator's.
struct sysmem_buffers *new_imported_settings(const struct sysmem_image *image);
void free_buffer(struct sysmem_buffer *buffer);

json_object *spell_id(uint64_t id);
bool lists_id(json_object *ids, uint64_t id);

// Applies a later reply to GetBuffers. If that fails, the buffers stay as they were.
void merge_buffers(struct call *call, struct sysmem_buffers *buffers);

void read_image(json_object *json, struct sysmem_image *image);

#endif
