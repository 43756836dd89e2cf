// A collection's calls to the allocator. Each has a function that takes its reply.
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "collection.h"

struct collection *collection_new_unconnected(struct sysmem_stream *stream, int64_t number) {
  struct collection *self = malloc(sizeof(*self));
  if (self) {
    *self = (struct collection){.next = stream->collections,
                                .stream = stream,
                                .number = number,
                                .token = -1,
                                .invitation = -1,
                                .way_fds = {-1, -1, -1, -1}};
    stream->collections = self;
  }
  return self;
}

bool collection_connect(struct collection *self) {
  self->client = client_connect(NULL, SOCK_NONBLOCK);
  // The watch has a copy, as a failed call closes the client's own.
  if (self->client && !watch_open(self->stream, &self->connection,
                                  fcntl(self->client->socket, F_DUPFD_CLOEXEC, 0))) {
    sysmem_disconnect(self->client);
    self->client = NULL;
    errno = EMFILE;
  }
  return self->client != NULL;
}

struct collection *collection_new(struct sysmem_stream *stream, int64_t number) {
  struct collection *self = collection_new_unconnected(stream, number);
  if (self && !collection_connect(self)) {
    stream->collections = self->next;
    free(self);
    return NULL;
  }
  return self;
}

void collection_start(struct collection *self, int token, uint32_t least_count,
                      uint32_t extra_count) {
  self->is_started = true;
  self->token = token;
  self->least_count = least_count;
  self->extra_count = extra_count;
  if (!ways_copy(&self->ways, &self->stream->ways, self->uses_late_ways)) {
    collection_fail(self, SYSMEM_NO_MEMORY, "out of memory");
  }
}

static void forget_fd(int *fd) {
  link_close_fd(*fd);
  *fd = -1;
}

static struct call *begin(struct collection *self) {
  call_begin(&self->call, self->client);
  return &self->call;
}

static struct call *begin_on_way(struct collection *self, size_t way) {
  call_add_number(begin(self), "node", self->nodes[way]);
  return &self->call;
}

void collection_disconnect(struct collection *self) {
  if (self->on_reply) {
    call_end(&self->call);
    self->on_reply = NULL;
  }
  if (self->client && self->events.is_open && self->buffers && self->status == SYSMEM_OK) {
    call_post(begin_on_way(self, self->way), "Release", true);
    call_end(&self->call);
  }
  watch_close(self->stream, &self->connection);
  watch_close(self->stream, &self->events);
  sysmem_disconnect(self->client);
  self->client = NULL;
  forget_fd(&self->token);
  forget_fd(&self->invitation);
  for (size_t i = 0; i < SYSMEM_MAX_WAYS; i++) {
    forget_fd(&self->way_fds[i]);
  }
}

static void set_reason(struct collection *self, const char *reason) {
  free(self->reason);
  self->reason = strdup(reason);
}

void collection_fail(struct collection *self, enum sysmem_status status, const char *reason) {
  if (self->is_imports) {
    collection_disconnect(self);  // Its buffers need no allocator.
  } else if (self->status == SYSMEM_OK) {
    self->status = status;
    set_reason(self, reason);
    collection_disconnect(self);
    stream_has_reached(self->stream, self->stream->now_ns + 1);
  }
}

// Takes a refusal that the collection survives, and tells whether there was one.
static bool was_refused(struct collection *self) {
  if (self->call.status == SYSMEM_OK || self->client->socket < 0) {
    return self->call.status != SYSMEM_OK;
  }
  set_reason(self, sysmem_reason(self->client));
  self->call.status = SYSMEM_OK;
  self->refused_ns = self->stream->now_ns;
  return true;
}

static int take_fd(struct collection *self, json_object *index) {
  return self->call.status == SYSMEM_OK ? call_take_fd(&self->call, index) : -1;
}

static void take_root(struct collection *self) {
  self->token = take_fd(self, field(self->call.reply, "token_fd"));
}

static void take_group(struct collection *self) {
  for (size_t i = 0; i < self->ways.count; i++) {
    self->way_fds[i] = take_fd(self, item(field(self->call.reply, "token_fds"), i));
  }
}

static void take_node(struct collection *self) {
  size_t way = self->bound_count++;
  forget_fd(&self->way_fds[way]);
  self->way_fds[way] = take_fd(self, field(self->call.reply, "events_fd"));
  self->nodes[way] = json_object_get_int64(field(self->call.reply, "node"));
}

static void take_constrained(struct collection *self) { self->constrained_count++; }

static void take_invitation(struct collection *self) {
  self->wanted_invitation_count -= self->wanted_invitation_count > 0 ? 1 : 0;
  self->invitation_failed = self->buffers && was_refused(self);
  self->invitation =
      self->invitation_failed ? -1 : take_fd(self, field(self->call.reply, "token_fd"));
}

static void watch_way(struct collection *self, size_t way) {
  watch_close(self->stream, &self->events);
  self->way = way;
  if (!watch_open(self->stream, &self->events, self->way_fds[way])) {
    call_fail(&self->call, SYSMEM_NO_MEMORY, "this process has no room for more descriptors");
  }
  self->way_fds[way] = -1;
}

static void take_released(struct collection *self) {
  forget_fd(&self->token);
  watch_way(self, 0);
}

static uint32_t first_count(const struct collection *self, size_t index) {
  const struct way *way = &self->ways.way[index];
  return CLAMP(self->least_count, way->camping_count, way->max_camping_count) + self->extra_count;
}

static void take_buffers(struct collection *self) {
  struct call *call = &self->call;
  const char *rule = text_of(field(field(call->reply, "conflict"), "rule"));
  if (call->status == SYSMEM_TIMED_OUT) {
    call->status = SYSMEM_OK;
    self->awaits_others = item(field(call->reply, "waiting_for"), 0) != NULL;
    set_reason(self, sysmem_reason(self->client));
  } else if (rule && strcmp(rule, "NOT_SELECTED") == 0 && self->way + 1 < self->ways.count) {
    call->status = SYSMEM_OK;
    watch_way(self, self->way + 1);
  } else if (call->status == SYSMEM_OK && !self->buffers && !field(call->reply, "image")) {
    call_fail(
        call, SYSMEM_NOT_SUPPORTED,
        "the buffers have no image; the producer's constraints must state a format and a size");
  } else if (call->status == SYSMEM_OK) {
    if (!self->buffers) {
      self->buffers = read_settings(call);
      self->wanted_camping_count = self->agreed_camping_count = first_count(self, self->way);
    }
    if (self->buffers) {
      collection_merge(self);
    }
  }
}

static void take_camping(struct collection *self) {
  if (self->call.status == SYSMEM_TIMED_OUT) {
    self->call.status = SYSMEM_OK;  // It goes on, and its end brings a notice.
    return;
  }
  if (!was_refused(self)) {
    self->agreed_camping_count = self->raising_count;
    self->has_notice = true;
  }
  self->raising_count = 0;
}

static void take_change(struct collection *self) {
  was_refused(self);
  self->wants_spare = false;
  self->unwanted_id = 0;
  self->has_notice = true;
}

static void post(struct collection *self, const char *method,
                 void (*on_reply)(struct collection *)) {
  self->on_reply = on_reply;
  self->asked_ns = self->stream->now_ns;
  call_post(&self->call, method, false);
  stream_has_reached(self->stream, self->asked_ns + (self->call.status ? 1 : PATIENCE_MS * MS));
}

static void ask_camping(struct collection *self, uint32_t count) {
  self->raising_count = count;
  call_add_number(begin_on_way(self, self->way), "count", count);
  post(self, "SetCamping", take_camping);
}

static void ask_buffers(struct collection *self) {
  struct call *call = begin_on_way(self, self->way);
  json_object *held =
      self->buffers ? call_add(call, call->parameters, "held_ids", json_object_new_array()) : NULL;
  for (const struct slot *slot = self->slots; slot; slot = slot->next) {
    if (!slot->is_gone) {
      call_add(call, held, NULL, spell_id(slot->buffer->id));
    }
  }
  self->has_notice = false;
  self->is_outcome_due = self->raising_count > 0;
  post(self, "GetBuffers", take_buffers);
}

static void ask_constraints(struct collection *self) {
  size_t way = self->constrained_count;
  struct call *call = begin_on_way(self, way);
  json_object *constraints = call_add(call, call->parameters, "constraints",
                                      json_tokener_parse(self->ways.way[way].constraints));
  call_add(call, constraints, "min_buffer_count_for_camping",
           json_object_new_int64(first_count(self, way)));
  post(self, "SetConstraints", take_constrained);
}

// Our group comes before the invitations, so our best way counts before a consumer's.
static void join(struct collection *self) {
  if (self->constrained_count < self->bound_count) {
    ask_constraints(self);
    return;
  }
  struct call *call = begin(self);
  if (self->token < 0) {
    call_add_text(call, "name", self->stream->options.path);
    post(self, "AllocateShared", take_root);
  } else if (self->way_fds[0] < 0) {
    call_add_fd(call, "token_fd", self->token);
    json_object *rights = call_add(call, call->parameters, "rights", json_object_new_array());
    for (size_t i = 0; i < self->ways.count; i++) {
      call_add(call, rights, NULL, json_object_new_string("read_write"));
    }
    post(self, "CreateGroup", take_group);
  } else if (self->bound_count < self->ways.count) {
    call_add_fd(call, "token_fd", self->way_fds[self->bound_count]);
    call_add_text(call, "name", self->ways.way[self->bound_count].name);
    post(self, "Bind", take_node);
  } else if (self->wanted_invitation_count > 0) {
    call_add_fd(call, "token_fd", self->token);
    add_rights(call, SYSMEM_READ_ONLY);
    call_add(call, call->parameters, "dispensable", json_object_new_boolean(true));
    post(self, "Duplicate", take_invitation);
  } else {
    call_add_fd(call, "token_fd", self->token);
    post(self, "ReleaseToken", take_released);
  }
}

static void adjust(struct collection *self) {
  if (self->is_outcome_due) {
    self->is_outcome_due = false;
    ask_camping(self, self->raising_count);
  } else if (self->unwanted_id) {
    struct call *call = begin_on_way(self, self->way);
    call_add(call, call->parameters, "id", spell_id(self->unwanted_id));
    post(self, "RemoveBuffer", take_change);
  } else if (!self->raising_count && self->wanted_camping_count != self->camping_count &&
             (self->wanted_camping_count < self->camping_count || collection_may_grow(self))) {
    ask_camping(self, self->wanted_camping_count);
  } else if (self->wanted_invitation_count > 0) {
    add_rights(begin_on_way(self, self->way), SYSMEM_READ_ONLY);
    post(self, "AttachToken", take_invitation);
  } else if (self->wants_spare && collection_may_grow(self)) {
    call_add_number(begin_on_way(self, self->way), "count", 1);
    post(self, "AddBuffers", take_change);
  }
}

// The allocator lists an imported buffer for as long as we keep the descriptor of its reply.
static void take_report(struct collection *self) {
  bool is_listed = !was_refused(self);
  for (struct slot *slot = self->slots; slot && is_listed; slot = slot->next) {
    if (slot->buffer->id == self->reported_id) {
      forget_fd(&slot->report_fds[slot->reported_count - 1]);
      slot->report_fds[slot->reported_count - 1] =
          take_fd(self, field(self->call.reply, "held_fd"));
    }
  }
}

static void report_import(struct collection *self) {
  for (struct slot *slot = self->slots; slot && !self->on_reply; slot = slot->next) {
    const struct sysmem_buffer *piece = slot->is_gone ? NULL : slot->buffer;
    for (size_t i = 0; piece && i < slot->reported_count; i++) {
      piece = piece->next_plane;
    }
    if (piece) {
      slot->reported_count++;
      self->reported_id = slot->buffer->id;
      call_add_fd(begin(self), "buffer_fd", piece->fd);
      post(self, "Import", take_report);
    }
  }
}

void collection_speak(struct collection *self) {
  if (!self->client || !self->is_started || self->on_reply) {
    return;
  }
  if (self->is_imports) {
    report_import(self);
  } else if (!self->events.is_open) {
    join(self);
  } else if (self->has_notice) {
    ask_buffers(self);
  } else if (self->buffers) {
    adjust(self);
  }
}

static void take_reply(struct collection *self) {
  if (!self->is_retired) {
    self->on_reply(self);
  }
  self->on_reply = NULL;
  if (call_end(&self->call) != SYSMEM_OK && !self->is_retired) {
    self->is_cut_off = self->client->socket < 0;
    collection_fail(self, self->call.status, sysmem_reason(self->client));
  } else if (self->is_retired) {
    collection_disconnect(self);
  }
}

void collection_listen(struct collection *self) {
  bool has_input = self->connection.is_ready;
  self->connection.is_ready = false;
  if (self->on_reply) {
    if (stream_has_reached(self->stream, self->asked_ns + PATIENCE_MS * MS) &&
        !call_receive(&self->call)) {
      call_give_up(&self->call);
    }
    if (self->call.status != SYSMEM_OK || self->call.message ||
        (has_input && call_receive(&self->call))) {
      take_reply(self);
    }
  } else if (has_input) {
    self->is_cut_off = true;
    collection_fail(self, SYSMEM_PEER_CLOSED, "the allocator has hung up");
  }
  if (self->events.is_ready) {
    char notice;
    ssize_t count;
    while ((count = recv(self->events.fd, &notice, 1, MSG_DONTWAIT)) > 0) {
    }
    self->events.is_ready = false;
    self->has_notice = true;
    if (count == 0) {
      watch_mute(self->stream, &self->events);  // It has hung up, and GetBuffers will say why.
    }
  }
}
