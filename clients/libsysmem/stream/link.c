#include "link.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "../sysmem-stream.h"

#define MAX_NUMBER (INT64_C(1) << 61)

enum { MAX_NUMBER_BYTES = 21 };

// A record with fewer numbers than its verb needs counts as unknown. One for frames is judged
// later, as a lie.
static const struct {
  const char *name;
  size_t least_count;
} VERBS[] = {
    [VERB_HELLO] = {"hello", 0},     [VERB_CAPS] = {"caps", 0},
    [VERB_TAGS] = {"tags", 0},       [VERB_OFFER] = {"offer", 2},
    [VERB_KEEP] = {"keep", 1},       [VERB_FRAME] = {"frame", 0},
    [VERB_PICTURE] = {"picture", 0}, [VERB_SEGMENT] = {"segment", 0},
    [VERB_FLUSH] = {"flush", 1},     [VERB_EOS] = {"eos", 0},
    [VERB_ERROR] = {"error", 0},     [VERB_REVOKED] = {"revoked", 0},
    [VERB_READY] = {"ready", 2},     [VERB_DECLINE] = {"decline", 1},
    [VERB_HAVE] = {"have", 2},       [VERB_RELEASE] = {"release", 1},
    [VERB_LATENCY] = {"latency", 1}, [VERB_PAUSE] = {"pause", 0},
    [VERB_PLAY] = {"play", 0},       [VERB_DONE] = {"done", 0},
    [VERB_LEAVE] = {"leave", 0},     [VERB_IMPORTS] = {"imports", IMPORTS_COUNT},
    [VERB_BUFFER] = {"buffer", 2},
};

static const struct {
  const char *word;
  uint32_t flag;
} FEATURES[] = {{"timed", SYSMEM_TIMED},
                {"stills", SYSMEM_TAKES_STILLS},
                {"fences", SYSMEM_TAKES_FENCES},
                {"metadata", SYSMEM_TAKES_METADATA},
                {"imports", SYSMEM_TAKES_IMPORTS}};

union rights {
  struct cmsghdr header;
  char space[CMSG_SPACE(sizeof(int))];
};

static int close_and_fail(int fd) {
  int cause = errno;
  close(fd);
  errno = cause;
  return -1;
}

static int open_socket(const char *path, bool listens) {
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  if (!*path || strlen(path) >= sizeof(address.sun_path)) {
    errno = *path ? ENAMETOOLONG : ENOENT;
    return -1;
  }
  memcpy(address.sun_path, path, strlen(path) + 1);
  int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  if (fd >= 0 && (listens ? bind(fd, (struct sockaddr *)&address, sizeof(address))
                          : connect(fd, (struct sockaddr *)&address, sizeof(address))) < 0) {
    return close_and_fail(fd);
  }
  return fd;
}

int link_connect(const char *path) { return open_socket(path, false); }

int link_listen(const char *path) {
  struct stat file;
  if (lstat(path, &file) == 0 && S_ISSOCK(file.st_mode)) {
    int probe = link_connect(path);
    if (probe >= 0) {
      close(probe);
    } else if (errno == ECONNREFUSED) {
      unlink(path);  // A killed producer has left it.
    }
  }
  int fd = open_socket(path, true);
  return fd >= 0 && (chmod(path, 0660) < 0 || listen(fd, SOMAXCONN) < 0) ? close_and_fail(fd) : fd;
}

bool link_send(int link, const struct record *record) {
  char head[(LINK_MAX_NUMBERS + 1) * MAX_NUMBER_BYTES];
  size_t length = (size_t)snprintf(head, sizeof(head), "%s", VERBS[record->verb].name);
  for (size_t i = 0; i < record->count; i++) {
    length +=
        (size_t)snprintf(head + length, sizeof(head) - length, " %" PRId64, record->numbers[i]);
  }
  if (record->text) {
    head[length++] = record->count > 0 ? '\n' : ' ';
  }
  struct iovec parts[] = {{head, length},
                          {(char *)record->text, record->text ? strlen(record->text) : 0}};
  struct msghdr message = {.msg_iov = parts, .msg_iovlen = COUNT_OF(parts)};
  union rights rights = {.space = {0}};
  if (record->has_fd) {
    rights.header = (struct cmsghdr){
        .cmsg_len = CMSG_LEN(sizeof(int)), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
    memcpy(CMSG_DATA(&rights.header), &record->fd, sizeof(int));
    message.msg_control = &rights;
    message.msg_controllen = sizeof(rights);
  }
  return sendmsg(link, &message, MSG_NOSIGNAL | MSG_DONTWAIT) > 0;
}

static bool is_word(const char *text, size_t length, const char *word) {
  return strlen(word) == length && memcmp(text, word, length) == 0;
}

void link_parse(const char *text, struct record *record) {
  size_t length = strcspn(text, " ");
  *record = (struct record){.text = text + length + (text[length] ? 1 : 0)};
  const char *rest = text + length;
  while (record->count < LINK_MAX_NUMBERS && *rest == ' ') {
    rest += strspn(rest, " ");
    char *end = NULL;
    int64_t number = *rest == '\n' ? 0 : strtoll(rest, &end, 10);
    if (!end || end == rest) {
      break;
    }
    record->numbers[record->count++] = number > MAX_NUMBER    ? MAX_NUMBER
                                       : number < -MAX_NUMBER ? -MAX_NUMBER
                                                              : number;
    rest = end;
  }
  for (size_t verb = VERB_HELLO; verb < COUNT_OF(VERBS); verb++) {
    if (is_word(text, length, VERBS[verb].name) && record->count >= VERBS[verb].least_count) {
      record->verb = (enum verb)verb;
    }
  }
  if (record->verb == VERB_PICTURE) {
    rest = strchr(rest, '\n');
    record->text = rest ? rest + 1 : NULL;
  }
}

enum link_result link_receive(int link, char bytes[LINK_MAX_BYTES + 1], struct record *record) {
  union rights rights;
  struct iovec part = {bytes, LINK_MAX_BYTES};
  struct msghdr message = {.msg_iov = &part,
                           .msg_iovlen = 1,
                           .msg_control = &rights,
                           .msg_controllen = CMSG_LEN(sizeof(int))};
  ssize_t count;
  // A reset is reported once, ahead of the records that are still to be read.
  do {
    count = recvmsg(link, &message, MSG_DONTWAIT | MSG_CMSG_CLOEXEC);
  } while (count < 0 && errno == ECONNRESET);
  if (count < 0) {
    return errno == EAGAIN ? LINK_NOTHING_YET : LINK_CLOSED;
  }
  bytes[count] = '\0';
  link_parse(bytes, record);
  if (CMSG_FIRSTHDR(&message) && rights.header.cmsg_len == CMSG_LEN(sizeof(int))) {
    memcpy(&record->fd, CMSG_DATA(&rights.header), sizeof(int));
    record->has_fd = true;
  }
  if (count > 0 && !(message.msg_flags & MSG_TRUNC)) {
    return LINK_RECORD;
  }
  link_close_fd(link_take_fd(record));
  return count > 0 ? LINK_TOO_LONG : LINK_CLOSED;
}

int link_take_fd(struct record *record) {
  int fd = record->has_fd ? record->fd : -1;
  record->has_fd = false;
  return fd;
}

void link_close_fd(int fd) {
  if (fd >= 0) {
    // A socket that lingers would make the close wait.
    setsockopt(fd, SOL_SOCKET, SO_LINGER, &(struct linger){0}, sizeof(struct linger));
    close(fd);
  }
}

void link_spell_features(uint32_t flags, char text[HELLO_BYTES]) {
  size_t length = 0;
  *text = '\0';
  for (size_t i = 0; i < COUNT_OF(FEATURES); i++) {
    if (flags & FEATURES[i].flag) {
      length += (size_t)snprintf(text + length, HELLO_BYTES - length, "%s%s", length ? " " : "",
                                 FEATURES[i].word);
    }
  }
}

bool link_has_word(const char *text, const char *word, size_t word_length) {
  for (size_t length; *text; text += length + strspn(text + length, " ")) {
    length = strcspn(text, " ");
    if (length == word_length && memcmp(text, word, length) == 0) {
      return true;
    }
  }
  return false;
}

uint32_t link_read_features(const char *text) {
  uint32_t flags = 0;
  for (size_t i = 0; i < COUNT_OF(FEATURES); i++) {
    flags |= link_has_word(text, FEATURES[i].word, strlen(FEATURES[i].word)) ? FEATURES[i].flag : 0;
  }
  return flags;
}
