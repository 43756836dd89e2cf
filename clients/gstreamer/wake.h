// A descriptor that ends the streaming thread's waits, from unlock() until unlock_stop().
#ifndef WAKE_H
#define WAKE_H

#include <glib.h>
#include <poll.h>
#include <sys/eventfd.h>

static inline int wake_new(void) { return eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK); }

static inline gboolean wake_set(int fd) { return eventfd_write(fd, 1) == 0; }

static inline gboolean wake_clear(int fd) {
  eventfd_read(fd, &(eventfd_t){0});
  return TRUE;
}

static inline gboolean wake_is_set(int fd, int timeout_ms) {
  return poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, timeout_ms) > 0;
}

#endif
