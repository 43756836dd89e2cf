#include "pump.h"

#include <glib-unix.h>
#include <poll.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <unistd.h>

struct Pump {
  GMutex lock;
  GCond changed;
  guint64 mark;
  struct sysmem_stream *stream;
  int wake_fd;
  int gate_fd;  // The helper polls the stream through this, which is shut while the streaming
                // thread polls.
  GSList *discarded;
  gboolean is_waiting, is_interrupted;

  GThread *helper;
  GMainContext *context;
  gint is_stopping;
  void (*on_dispatch)(gpointer element);
  gpointer element;
};

static void set_gate(const Pump *self, int operation, gboolean is_open) {
  epoll_ctl(self->gate_fd, operation, sysmem_stream_fd(self->stream),
            &(struct epoll_event){.events = is_open ? EPOLLIN : 0});
}

void pump_unlock_changed(Pump *self) {
  self->mark++;
  g_cond_broadcast(&self->changed);
  if (self->is_waiting) {
    eventfd_write(self->wake_fd, 1);
  }
  pump_unlock(self);
}

static gboolean dispatch(G_GNUC_UNUSED gint fd, G_GNUC_UNUSED GIOCondition condition,
                         gpointer data) {
  Pump *self = data;
  sysmem_stream_dispatch(pump_lock(self));
  pump_unlock_changed(self);
  self->on_dispatch(self->element);
  return G_SOURCE_CONTINUE;
}

static gpointer help(gpointer data) {
  Pump *self = data;
  while (!g_atomic_int_get(&self->is_stopping)) {
    g_main_context_iteration(self->context, TRUE);
  }
  return NULL;
}

Pump *pump_new(void (*on_dispatch)(gpointer element), gpointer element) {
  Pump *self = g_atomic_rc_box_new(Pump);
  *self = (Pump){.wake_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
                 .gate_fd = epoll_create1(EPOLL_CLOEXEC),
                 .context = g_main_context_new(),
                 .on_dispatch = on_dispatch,
                 .element = element};
  g_mutex_init(&self->lock);
  g_cond_init(&self->changed);

  g_autoptr(GSource) source = g_unix_fd_source_new(self->gate_fd, G_IO_IN);
  g_source_set_callback(source, G_SOURCE_FUNC(dispatch), self, NULL);
  g_source_attach(source, self->context);
  return self;
}

void pump_start(Pump *self, struct sysmem_stream *stream) {
  pump_lock(self);
  self->stream = stream;
  self->is_stopping = self->is_interrupted = FALSE;
  set_gate(self, EPOLL_CTL_ADD, TRUE);
  pump_unlock(self);
  self->helper = g_thread_new("sysmem", help, self);
}

void pump_stop(Pump *self) {
  if (self->helper) {
    g_atomic_int_set(&self->is_stopping, TRUE);
    g_main_context_wakeup(self->context);
    g_thread_join(g_steal_pointer(&self->helper));
    pump_lock(self);
    set_gate(self, EPOLL_CTL_DEL, FALSE);
    g_clear_pointer(&self->stream, sysmem_stream_free);
    pump_unlock_changed(self);
  }
}

Pump *pump_ref(Pump *self) { return g_atomic_rc_box_acquire(self); }

static void finalize(gpointer data) {
  Pump *self = data;
  g_main_context_unref(self->context);
  close(self->wake_fd);
  close(self->gate_fd);
  g_cond_clear(&self->changed);
  g_mutex_clear(&self->lock);
}

void pump_unref(gpointer pump) { g_atomic_rc_box_release_full(pump, finalize); }

struct sysmem_stream *pump_lock(Pump *self) {
  g_mutex_lock(&self->lock);
  return self->stream;
}

guint64 pump_unlock(Pump *self) {
  guint64 mark = self->mark;
  GSList *discarded = g_steal_pointer(&self->discarded);
  g_mutex_unlock(&self->lock);
  g_slist_free_full(discarded, (GDestroyNotify)gst_mini_object_unref);
  return mark;
}

void pump_discard(Pump *self, gpointer mini_object) {
  self->discarded = g_slist_prepend(self->discarded, mini_object);
}

void pump_release(Pump *self, struct sysmem_frame *frame) {
  pump_lock(self);
  sysmem_frame_release(frame);
  pump_unlock_changed(self);
}

gboolean pump_wait(Pump *self, guint64 mark, int timeout_ms) {
  struct sysmem_stream *stream = pump_lock(self);
  if (mark == self->mark && !self->is_interrupted) {
    struct pollfd fds[] = {{.fd = sysmem_stream_fd(stream), .events = POLLIN},
                           {.fd = self->wake_fd, .events = POLLIN}};
    self->is_waiting = TRUE;
    set_gate(self, EPOLL_CTL_MOD, FALSE);
    pump_unlock(self);
    poll(fds, G_N_ELEMENTS(fds), timeout_ms);
    pump_lock(self);
    self->is_waiting = FALSE;
    if (fds[1].revents) {
      eventfd_read(self->wake_fd, &(eventfd_t){0});
    }
    sysmem_stream_dispatch(stream);
    set_gate(self, EPOLL_CTL_MOD, TRUE);
  }
  gboolean goes_on = !self->is_interrupted;
  pump_unlock_changed(self);
  return goes_on;
}

gboolean pump_interrupt(Pump *self, gboolean is_interrupted) {
  pump_lock(self);
  self->is_interrupted = is_interrupted;
  pump_unlock_changed(self);
  return TRUE;
}

void pump_stand_by(Pump *self, guint64 mark, int timeout_ms) {
  gint64 deadline_us = g_get_monotonic_time() + timeout_ms * G_TIME_SPAN_MILLISECOND;
  pump_lock(self);
  while (mark == self->mark && g_cond_wait_until(&self->changed, &self->lock, deadline_us)) {
  }
  pump_unlock(self);
}
