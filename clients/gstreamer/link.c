#include "link.h"

#include <errno.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

typedef union {
  struct cmsghdr header;
  char space[CMSG_SPACE(sizeof(int))];
} Rights;

static int close_and_fail(int fd) {
  int cause = errno;
  close(fd);
  errno = cause;
  return -1;
}

static int open_socket(const char *path, gboolean listens) {
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  if (!*path ||
      g_strlcpy(address.sun_path, path, sizeof(address.sun_path)) >= sizeof(address.sun_path)) {
    errno = *path ? ENAMETOOLONG : ENOENT;
    return -1;
  }
  int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  if (fd >= 0 && (listens ? bind(fd, (struct sockaddr *)&address, sizeof(address))
                          : connect(fd, (struct sockaddr *)&address, sizeof(address))) < 0) {
    return close_and_fail(fd);
  }
  return fd;
}

int link_connect(const char *path) { return open_socket(path, FALSE); }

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
  int fd = open_socket(path, TRUE);
  return fd >= 0 && (chmod(path, 0660) < 0 || listen(fd, SOMAXCONN) < 0) ? close_and_fail(fd) : fd;
}

gboolean link_send(int link, int optional_token, const char *format, ...) {
  char text[LINK_MAX_BYTES + 1];
  va_list arguments;
  va_start(arguments, format);
  g_vsnprintf(text, sizeof(text), format, arguments);
  va_end(arguments);
  struct iovec part = {text, strlen(text)};
  struct msghdr message = {.msg_iov = &part, .msg_iovlen = 1};
  Rights rights = {.space = {0}};
  if (optional_token >= 0) {
    rights.header = (struct cmsghdr){
        .cmsg_len = CMSG_LEN(sizeof(int)), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
    memcpy(CMSG_DATA(&rights.header), &optional_token, sizeof(int));
    message.msg_control = &rights;
    message.msg_controllen = sizeof(rights);
  }
  return sendmsg(link, &message, MSG_NOSIGNAL | MSG_DONTWAIT) > 0;
}

LinkState link_receive(int link, Record *record) {
  Rights rights;
  struct iovec part = {record->text, LINK_MAX_BYTES};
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
  record->text[count] = '\0';
  record->token = -1;
  if (CMSG_FIRSTHDR(&message) && rights.header.cmsg_len == CMSG_LEN(sizeof(int))) {
    memcpy(&record->token, CMSG_DATA(&rights.header), sizeof(int));
  }
  if (count == 0 && record->token >= 0) {
    close(record->token);
  }
  return count > 0 ? LINK_RECORD : LINK_CLOSED;
}

const char *link_after(const Record *record, const char *verb) {
  if (!g_str_has_prefix(record->text, verb)) {
    return NULL;
  }
  const char *rest = record->text + strlen(verb);
  return *rest == ' ' ? rest + 1 : *rest ? NULL : rest;
}

gboolean link_numbers(const Record *record, const char *verb, gint64 *numbers, guint count) {
  const char *rest = link_after(record, verb);
  for (guint i = 0; rest && i < count; i++) {
    char *end = NULL;
    numbers[i] = g_ascii_strtoll(rest, &end, 10);
    rest = end == rest ? NULL : end;
  }
  return rest != NULL;
}
