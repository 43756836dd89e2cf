// Varlink: one call at a time, with descriptors.
#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <time.h>
#include <unistd.h>

#include "internal.h"

enum { MAX_REPLY_BYTES = 16 << 20, READ_BYTES = 16 << 10 };

static const char *const STATUS_NAMES[] = {
    "OK",
    "NOT_SUPPORTED",
    "INVALID_ARGS",
    "NO_MEMORY",
    "ACCESS_DENIED",
    "UNAVAILABLE",
    "PEER_CLOSED",
    "BAD_STATE",
    "OUT_OF_RANGE",
    "NOT_FOUND",
    "ALREADY_EXISTS",
    "TIMED_OUT",
    "STATE_UNKNOWN",
    "INTERNAL",
    "RECLAIMED",
};

struct sysmem_client *sysmem_connect(const char *path) {
  return client_connect(path, 0);
}

struct sysmem_client *client_connect(const char *path, int socket_flags) {
  path = path ? path : secure_getenv("SYSMEM_SOCKET");
  path = path && *path ? path : "/run/sysmem/allocator";
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  if (strlen(path) >= sizeof(address.sun_path)) {
    errno = ENAMETOOLONG;
    return NULL;
  }
  memcpy(address.sun_path, path, strlen(path) + 1);
  struct sysmem_client *client = calloc(1, sizeof(*client));
  if (!client) {
    return NULL;
  }
  client->socket = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | socket_flags, 0);
  if (client->socket < 0 || TEMP_FAILURE_RETRY(connect(client->socket, (struct sockaddr *)&address,
                                                       sizeof(address))) < 0) {
    int cause = errno;
    sysmem_disconnect(client);
    errno = cause;
    return NULL;
  }
  return client;
}

void sysmem_disconnect(struct sysmem_client *client) {
  if (!client) {
    return;
  }
  while (client->nodes) {
    struct sysmem_node *node = client->nodes;
    client->nodes = node->next;
    close(node->events_fd);
    free(node);
  }
  if (client->socket >= 0) {
    close(client->socket);
  }
  free(client->reason);
  free(client->conflict);
  free(client);
}

const char *sysmem_reason(const struct sysmem_client *client) {
  return client->reason ? client->reason : "";
}

const char *sysmem_conflict_json(const struct sysmem_client *client) { return client->conflict; }

void call_begin(struct call *call, struct sysmem_client *client) {
  *call = (struct call){.client = client, .sent_fd = -1, .parameters = json_object_new_object()};
  if (!call->parameters) {
    call_fail(call, SYSMEM_NO_MEMORY, "out of memory");
  }
}

// The last failure's words go only now, as they may be among this call's arguments.
static void set_reason(struct sysmem_client *client, const char *reason) {
  char *copy = reason ? strdup(reason) : NULL;
  free(client->reason);
  free(client->conflict);
  client->reason = copy;
  client->conflict = NULL;
}

void call_fail(struct call *call, enum sysmem_status status, const char *reason) {
  if (call->status == SYSMEM_OK) {
    call->status = status;
    set_reason(call->client, reason);
  }
}

// Replies have no ids, so after a part of one is missed the connection is of no use.
static void lose_connection(struct call *call, enum sysmem_status status, const char *reason) {
  call_fail(call, status, reason);
  close(call->client->socket);
  call->client->socket = -1;
}

json_object *call_add(struct call *call, json_object *parent, const char *key, json_object *value) {
  if (!parent || !value ||
      (key ? json_object_object_add(parent, key, value) : json_object_array_add(parent, value)) <
          0) {
    json_object_put(value);
    call_fail(call, SYSMEM_NO_MEMORY, "out of memory");
    return NULL;
  }
  return value;
}

void call_add_number(struct call *call, const char *key, int64_t value) {
  call_add(call, call->parameters, key, json_object_new_int64(value));
}

void call_add_text(struct call *call, const char *key, const char *optional_text) {
  if (optional_text) {
    call_add(call, call->parameters, key, json_object_new_string(optional_text));
  }
}

void call_add_fd(struct call *call, const char *key, int fd) {
  if (fd < 0) {
    call_fail(call, SYSMEM_INVALID_ARGS, "the descriptor is not open");
  }
  call->sent_fd = fd;
  call_add_number(call, key, 0);
}

static void send_all(struct call *call, const char *bytes, size_t size) {
  union {
    struct cmsghdr header;
    char space[CMSG_SPACE(sizeof(int))];
  } rights = {.space = {0}};
  rights.header = (struct cmsghdr){
      .cmsg_len = CMSG_LEN(sizeof(int)), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
  memcpy(CMSG_DATA(&rights.header), &call->sent_fd, sizeof(int));
  for (size_t sent = 0; sent < size;) {
    struct iovec part = {(char *)bytes + sent, size - sent};
    struct msghdr message = {.msg_iov = &part, .msg_iovlen = 1};
    if (sent == 0 && call->sent_fd >= 0) {
      message.msg_control = &rights;
      message.msg_controllen = sizeof(rights);
    }
    ssize_t count = TEMP_FAILURE_RETRY(sendmsg(call->client->socket, &message, MSG_NOSIGNAL));
    if (count < 0) {
      if (errno == EBADF && sent == 0) {
        call_fail(call, SYSMEM_INVALID_ARGS, "the descriptor is not open");
      } else if (errno != EPIPE && errno != ECONNRESET) {
        lose_connection(call, SYSMEM_NO_MEMORY, "the kernel has no room for the call");
      }
      // An allocator that has hung up may have said why.
      return;
    }
    sent += (size_t)count;
  }
}

int64_t now_ns(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (int64_t)now.tv_sec * 1000 * MS + now.tv_nsec;
}

static int64_t now_ms(void) { return now_ns() / MS; }

static bool is_readable_by(int fd, int64_t deadline_ms) {
  for (int64_t left_ms = deadline_ms - now_ms(); left_ms > 0; left_ms = deadline_ms - now_ms()) {
    struct pollfd entry = {.fd = fd, .events = POLLIN};
    if (poll(&entry, 1, left_ms > INT_MAX ? INT_MAX : (int)left_ms) > 0) {
      return true;
    }
  }
  return false;
}

static size_t receive_some(struct call *call, struct iovec into) {
  union {
    struct cmsghdr header;
    char space[CMSG_SPACE(MAX_REPLY_FDS * sizeof(int))];
  } rights;
  struct msghdr message = {
      .msg_iov = &into,
      .msg_iovlen = 1,
      .msg_control = &rights,
      .msg_controllen = CMSG_LEN((MAX_REPLY_FDS - call->fd_count) * sizeof(int))};
  ssize_t count = recvmsg(call->client->socket, &message, MSG_CMSG_CLOEXEC | MSG_DONTWAIT);
  if (count < 0 && errno == EAGAIN) {
    return 0;
  }
  if (count <= 0) {
    lose_connection(call, SYSMEM_PEER_CLOSED, "the allocator has hung up");
    return 0;
  }
  struct cmsghdr *header = CMSG_FIRSTHDR(&message);
  if (header && header->cmsg_type == SCM_RIGHTS) {
    size_t fd_bytes = header->cmsg_len - CMSG_LEN(0);
    memcpy(call->fds + call->fd_count, CMSG_DATA(header), fd_bytes);
    call->fd_count += fd_bytes / sizeof(int);
  }
  if (message.msg_flags & MSG_CTRUNC) {
    lose_connection(call, SYSMEM_NO_MEMORY, "this process has no room for more descriptors");
  }
  return (size_t)count;
}

static enum sysmem_status status_named(const char *name) {
  for (size_t i = 1; name && i < COUNT_OF(STATUS_NAMES); i++) {
    if (strcmp(name, STATUS_NAMES[i]) == 0) {
      return (enum sysmem_status)i;
    }
  }
  return SYSMEM_INTERNAL;
}

static void take_error(struct call *call, const char *name) {
  const char *reason = text_of(field(call->reply, "reason"));
  if (strcmp(name, "org.sysmem.allocator.Failed") == 0) {
    call_fail(call, status_named(text_of(field(call->reply, "status"))), reason);
    const char *conflict = field(call->reply, "conflict")
                               ? json_object_to_json_string(field(call->reply, "conflict"))
                               : NULL;
    call->client->conflict = conflict ? strdup(conflict) : NULL;
  } else if (strcmp(name, "org.sysmem.allocator.Pending") == 0) {
    call_fail(call, SYSMEM_TIMED_OUT, reason);
  } else if (strcmp(name, "org.sysmem.allocator.NotAToken") == 0) {
    call_fail(call, SYSMEM_NOT_FOUND, "the descriptor is no token, or has been used up");
  } else {
    bool is_invalid = strcmp(name, "org.varlink.service.InvalidParameter") == 0;
    call_fail(call, is_invalid ? SYSMEM_INVALID_ARGS : SYSMEM_NOT_SUPPORTED,
              json_object_to_json_string(call->message));
  }
}

static void parse_reply(struct call *call) {
  // Conflicts nest deeper than json-c allows by default.
  json_tokener *parser = json_tokener_new_ex(256);
  if (parser) {
    call->message = json_tokener_parse_ex(parser, call->text, -1);
    json_tokener_free(parser);
  }
  if (!json_object_is_type(call->message, json_type_object)) {
    lose_connection(call, SYSMEM_INTERNAL, "the reply is not a JSON object");
  }
  call->reply = field(call->message, "parameters");
  const char *error = text_of(field(call->message, "error"));
  if (error) {
    take_error(call, error);
  }
}

bool call_receive(struct call *call) {
  while (call->status == SYSMEM_OK && !call->message) {
    char *larger = call->text_bytes < MAX_REPLY_BYTES
                       ? realloc(call->text, call->text_bytes + READ_BYTES)
                       : NULL;
    if (!larger) {
      lose_connection(call, SYSMEM_NO_MEMORY, "there is no room for the reply");
      break;
    }
    call->text = larger;
    size_t count = receive_some(call, (struct iovec){larger + call->text_bytes, READ_BYTES});
    call->text_bytes += count;
    if (call->status == SYSMEM_OK && count == 0) {
      return false;
    }
    if (call->status == SYSMEM_OK && larger[call->text_bytes - 1] == '\0') {
      parse_reply(call);
    }
  }
  return true;
}

void call_give_up(struct call *call) {
  lose_connection(call, SYSMEM_UNAVAILABLE, "the allocator does not answer");
}

void call_post(struct call *call, const char *method, bool is_oneway) {
  char name[80];
  (void)snprintf(name, sizeof(name), "org.sysmem.allocator.%s", method);
  json_object *request = json_object_new_object();
  call_add(call, request, "method", json_object_new_string(name));
  call_add(call, request, "parameters", json_object_get(call->parameters));
  if (is_oneway) {
    call_add(call, request, "oneway", json_object_new_boolean(true));
  }
  const char *text = json_object_to_json_string_ext(request, JSON_C_TO_STRING_PLAIN);
  if (!text) {
    call_fail(call, SYSMEM_NO_MEMORY, "out of memory");
  } else if (call->client->socket < 0) {
    call_fail(call, SYSMEM_PEER_CLOSED, "the connection to the allocator has been lost");
  } else if (call->status == SYSMEM_OK) {
    send_all(call, text, strlen(text) + 1);
  }
  json_object_put(request);
}

bool call_send(struct call *call, const char *method) {
  call_post(call, method, false);
  int64_t deadline_ms = now_ms() + call->wait_ms + PATIENCE_MS;
  while (call->status == SYSMEM_OK && !call->message) {
    if (is_readable_by(call->client->socket, deadline_ms)) {
      call_receive(call);
    } else {
      call_give_up(call);
    }
  }
  return call->status == SYSMEM_OK;
}

int call_take_fd(struct call *call, json_object *index) {
  int64_t place = json_object_is_type(index, json_type_int) ? json_object_get_int64(index) : -1;
  if (place < 0 || (size_t)place >= call->fd_count || call->fds[place] < 0) {
    call_fail(call, SYSMEM_INTERNAL, "the reply lacks a descriptor");
    return -1;
  }
  int fd = call->fds[place];
  call->fds[place] = -1;
  return fd;
}

enum sysmem_status call_end(struct call *call) {
  for (size_t i = 0; i < call->fd_count; i++) {
    if (call->fds[i] >= 0) {
      close(call->fds[i]);
    }
  }
  free(call->text);
  json_object_put(call->parameters);
  json_object_put(call->message);
  if (call->status == SYSMEM_OK) {
    set_reason(call->client, NULL);
  }
  return call->status;
}

enum sysmem_status call_for_fd(struct call *call, const char *method, const char *key, int *fd) {
  int taken = call_send(call, method) ? call_take_fd(call, field(call->reply, key)) : -1;
  if (taken >= 0) {
    *fd = taken;
  }
  return call_end(call);
}
