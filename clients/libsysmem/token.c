// The calls on tokens.
#include <unistd.h>

#include "internal.h"

static const char *rights_of(unsigned flags) {
  return flags & SYSMEM_READ_ONLY ? "read_only" : "read_write";
}

void add_rights(struct call *call, unsigned flags) {
  if (flags & ~(unsigned)(SYSMEM_READ_ONLY | SYSMEM_DISPENSABLE | SYSMEM_WEAK)) {
    call_fail(call, SYSMEM_INVALID_ARGS, "a flag is unknown to this version of libsysmem");
  }
  call_add_text(call, "rights", rights_of(flags));
}

static void begin_on_token(struct call *call, struct sysmem_client *client, int token_fd) {
  call_begin(call, client);
  call_add_fd(call, "token_fd", token_fd);
}

enum sysmem_status sysmem_allocate_shared(struct sysmem_client *client, const char *name,
                                          int *token_fd) {
  struct call call;
  call_begin(&call, client);
  call_add_text(&call, "name", name);
  return call_for_fd(&call, "AllocateShared", "token_fd", token_fd);
}

enum sysmem_status sysmem_duplicate(struct sysmem_client *client, int token_fd, unsigned flags,
                                    int *child_fd) {
  struct call call;
  begin_on_token(&call, client, token_fd);
  add_rights(&call, flags);
  call_add(&call, call.parameters, "dispensable",
           json_object_new_boolean((flags & SYSMEM_DISPENSABLE) != 0));
  call_add(&call, call.parameters, "weak", json_object_new_boolean((flags & SYSMEM_WEAK) != 0));
  return call_for_fd(&call, "Duplicate", "token_fd", child_fd);
}

enum sysmem_status sysmem_create_group(struct sysmem_client *client, int token_fd, size_t count,
                                       const unsigned *flags, int *child_fds) {
  struct call call;
  begin_on_token(&call, client, token_fd);
  json_object *rights = call_add(&call, call.parameters, "rights", json_object_new_array());
  for (size_t i = 0; i < count; i++) {
    if (flags[i] & ~(unsigned)SYSMEM_READ_ONLY) {
      call_fail(&call, SYSMEM_INVALID_ARGS, "a group's children take only SYSMEM_READ_ONLY");
    }
    call_add(&call, rights, NULL, json_object_new_string(rights_of(flags[i])));
  }
  if (call_send(&call, "CreateGroup") && call.fd_count != count) {
    call_fail(&call, SYSMEM_INTERNAL, "the reply lacks a descriptor");
  }
  for (size_t i = 0; call.status == SYSMEM_OK && i < count; i++) {
    child_fds[i] = call_take_fd(&call, item(field(call.reply, "token_fds"), i));
  }
  return call_end(&call);
}

enum sysmem_status sysmem_validate(struct sysmem_client *client, int token_fd) {
  struct call call;
  begin_on_token(&call, client, token_fd);
  if (call_send(&call, "Validate") && !flag_at(call.reply, "valid")) {
    call_fail(&call, SYSMEM_NOT_FOUND, "the descriptor is no token, or has been used up or failed");
  }
  return call_end(&call);
}

enum sysmem_status sysmem_release_token(struct sysmem_client *client, int token_fd) {
  struct call call;
  begin_on_token(&call, client, token_fd);
  call_send(&call, "ReleaseToken");
  close(token_fd);
  return call_end(&call);
}

enum sysmem_status sysmem_track_share(struct sysmem_client *client, int token_fd, int *freed_fd) {
  struct call call;
  begin_on_token(&call, client, token_fd);
  return call_for_fd(&call, "TrackShare", "freed_fd", freed_fd);
}
