// The calls of a participant whose collection grows and shrinks.
#include <inttypes.h>
#include <stdio.h>
#include <sys/socket.h>

#include "internal.h"

json_object *spell_id(uint64_t id) {
  char text[sizeof("0x") + 16];
  (void)snprintf(text, sizeof(text), "0x%" PRIx64, id);
  return json_object_new_string(text);
}

enum sysmem_status sysmem_update_buffers(struct sysmem_node *node, struct sysmem_buffers *buffers) {
  // First, so that a change during the call leaves its notice.
  char notice;
  while (recv(node->events_fd, &notice, 1, MSG_DONTWAIT) > 0) {
  }
  struct call call;
  begin_on_node(&call, node);
  json_object *held = call_add(&call, call.parameters, "held_ids", json_object_new_array());
  for (size_t index = 0; index < SYSMEM_MAX_BUFFERS; index++) {
    if (buffers->buffer[index] && buffers->buffer[index]->fd >= 0) {
      call_add(&call, held, NULL, spell_id(buffers->buffer[index]->id));
    }
  }
  if (call_send(&call, "GetBuffers")) {
    if (!field(call.reply, "ids")) {
      call_fail(&call, SYSMEM_BAD_STATE,
                "this node is not elastic; set elastic in its constraints");
    } else if (hex_at(call.reply, "collection_id") != buffers->collection_id) {
      call_fail(&call, SYSMEM_INVALID_ARGS, "those buffers belong to another collection");
    } else {
      merge_buffers(&call, buffers);
    }
  }
  return call_end(&call);
}

enum sysmem_status sysmem_add_buffers(struct sysmem_node *node, uint32_t count) {
  struct call call;
  begin_on_node(&call, node);
  call_add_number(&call, "count", count);
  return finish(&call, "AddBuffers");
}

enum sysmem_status sysmem_remove_buffer(struct sysmem_node *node, struct sysmem_buffer *buffer) {
  struct call call;
  begin_on_node(&call, node);
  if (!buffer) {
    call_fail(&call, SYSMEM_NOT_FOUND, "there is no buffer at that index");
    return call_end(&call);
  }
  call_add(&call, call.parameters, "id", spell_id(buffer->id));
  if (call_send(&call, "RemoveBuffer")) {
    sysmem_close_buffer(buffer);
  }
  return call_end(&call);
}

enum sysmem_status sysmem_set_camping(struct sysmem_node *node, uint32_t count,
                                      uint32_t timeout_ms) {
  struct call call;
  begin_on_node(&call, node);
  call_add_number(&call, "count", count);
  call_add_number(&call, "timeout_ms", timeout_ms);
  call.wait_ms = timeout_ms;
  return finish(&call, "SetCamping");
}

enum sysmem_status sysmem_track_room(struct sysmem_node *node, int *room_fd) {
  struct call call;
  begin_on_node(&call, node);
  return call_for_fd(&call, "TrackRoom", "room_fd", room_fd);
}
