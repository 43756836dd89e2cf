// The calls on a participant's view.
#include <stdlib.h>
#include <unistd.h>

#include "internal.h"

void begin_on_node(struct call *call, const struct sysmem_node *node) {
  call_begin(call, node->client);
  call_add_number(call, "node", node->number);
}

enum sysmem_status finish(struct call *call, const char *method) {
  call_send(call, method);
  return call_end(call);
}

enum sysmem_status sysmem_bind(struct sysmem_client *client, int token_fd, const char *name,
                               struct sysmem_node **node) {
  struct call call;
  call_begin(&call, client);
  call_add_fd(&call, "token_fd", token_fd);
  call_add_text(&call, "name", name);
  struct sysmem_node *made = malloc(sizeof(*made));
  int events_fd =
      made && call_send(&call, "Bind") ? call_take_fd(&call, field(call.reply, "events_fd")) : -1;
  if (events_fd >= 0) {
    *made = (struct sysmem_node){client, client->nodes,
                                 json_object_get_int64(field(call.reply, "node")), events_fd};
    *node = client->nodes = made;
  } else {
    call_fail(&call, SYSMEM_NO_MEMORY, "out of memory");
    free(made);
  }
  close(token_fd);
  return call_end(&call);
}

int sysmem_node_fd(const struct sysmem_node *node) { return node->events_fd; }

enum sysmem_status sysmem_set_name(struct sysmem_node *node, uint32_t priority, const char *name) {
  struct call call;
  begin_on_node(&call, node);
  call_add_number(&call, "priority", priority);
  call_add_text(&call, "name", name);
  return finish(&call, "SetName");
}

enum sysmem_status sysmem_set_verbose_logging(struct sysmem_node *node) {
  struct call call;
  begin_on_node(&call, node);
  return finish(&call, "SetVerboseLogging");
}

enum sysmem_status sysmem_set_weak_ok(struct sysmem_node *node, bool become_weak, int *close_fd) {
  struct call call;
  begin_on_node(&call, node);
  call_add(&call, call.parameters, "weak", json_object_new_boolean(become_weak));
  return call_for_fd(&call, "SetWeakOk", "close_fd", close_fd);
}

enum sysmem_status sysmem_set_constraints(struct sysmem_node *node,
                                          const struct sysmem_constraints *constraints) {
  struct call call;
  begin_on_node(&call, node);
  if (constraints) {
    add_constraints(&call, constraints);
  }
  return finish(&call, "SetConstraints");
}

enum sysmem_status sysmem_set_constraints_json(struct sysmem_node *node, const char *json) {
  struct call call;
  begin_on_node(&call, node);
  json_object *constraints = json_tokener_parse(json);
  if (!json_object_is_type(constraints, json_type_object)) {
    call_fail(&call, SYSMEM_INVALID_ARGS, "the constraints are not a JSON object");
  }
  call_add(&call, call.parameters, "constraints", constraints);
  return finish(&call, "SetConstraints");
}

enum sysmem_status sysmem_get_buffers(struct sysmem_node *node, uint32_t timeout_ms,
                                      struct sysmem_buffers **buffers) {
  struct call call;
  begin_on_node(&call, node);
  call_add_number(&call, "timeout_ms", timeout_ms);
  call.wait_ms = timeout_ms;
  struct sysmem_buffers *result = call_send(&call, "GetBuffers") ? read_buffers(&call) : NULL;
  if (result) {
    *buffers = result;
  }
  return call_end(&call);
}

enum sysmem_status sysmem_get_layout(struct sysmem_node *node, struct sysmem_size visible,
                                     struct sysmem_size coded, struct sysmem_image **image) {
  struct call call;
  begin_on_node(&call, node);
  call_add_number(&call, "width", visible.width);
  call_add_number(&call, "height", visible.height);
  if (coded.width || coded.height) {
    call_add_number(&call, "coded_width", coded.width);
    call_add_number(&call, "coded_height", coded.height);
  }
  struct sysmem_image *result = call_send(&call, "GetLayout") ? calloc(1, sizeof(*result)) : NULL;
  if (result) {
    read_image(field(call.reply, "image"), result);
    *image = result;
  } else {
    call_fail(&call, SYSMEM_NO_MEMORY, "out of memory");
  }
  return call_end(&call);
}

enum sysmem_status sysmem_attach_token(struct sysmem_node *node, unsigned flags, int *token_fd) {
  struct call call;
  begin_on_node(&call, node);
  // An attached token always fails alone, so SYSMEM_DISPENSABLE adds nothing.
  add_rights(&call, flags);
  call_add(&call, call.parameters, "weak", json_object_new_boolean((flags & SYSMEM_WEAK) != 0));
  return call_for_fd(&call, "AttachToken", "token_fd", token_fd);
}

enum sysmem_status sysmem_track_lifetime(struct sysmem_node *node, uint32_t buffers_remaining,
                                         int *released_fd) {
  struct call call;
  begin_on_node(&call, node);
  call_add_number(&call, "buffers_remaining", buffers_remaining);
  return call_for_fd(&call, "TrackLifetime", "released_fd", released_fd);
}

static void free_node(struct sysmem_node *node) {
  struct sysmem_node **link = &node->client->nodes;
  while (*link != node) {
    link = &(*link)->next;
  }
  *link = node->next;
  close(node->events_fd);
  free(node);
}

enum sysmem_status sysmem_release(struct sysmem_node *node) {
  struct call call;
  begin_on_node(&call, node);
  free_node(node);
  return finish(&call, "Release");
}

enum sysmem_status sysmem_abort(struct sysmem_node *node, const char *reason) {
  struct call call;
  begin_on_node(&call, node);
  call_add_text(&call, "reason", reason ? reason : "no reason was given");
  free_node(node);
  return finish(&call, "Abort");
}
