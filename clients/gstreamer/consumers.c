#include "consumers.h"

#include <errno.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "link.h"

enum {
  MAX_CONSUMERS = 32,
  MAX_RECORDS_AT_ONCE = 128,
  // How long, in all, the others wait for a consumer until it has next caught up.
  GRACE_US = 100000,
};

typedef struct {
  gint64 serial;
  Collection *collection;
  guint index;
} Loan;

typedef struct {
  int link;
  GArray *loans;
  gint64 offered, ready;  // Numbers of collections.
  guint unanswered_count, credit;
  gint64 grace_us;
  gboolean picked, is_awaited, has_caps, has_ended, is_broken;
  gboolean has_left;  // It wants nothing more, but may still show what it has.
} Consumer;

struct Consumers {
  char *path, *caps;
  int listener, wake_fd;
  GPtrArray *all;  // Oldest first.
  gint64 collection_number, frame_serial;
};

static Consumer *nth(const Consumers *self, guint index) {
  return g_ptr_array_index(self->all, index);
}

static void end_loan(gpointer data) {
  Loan *loan = data;
  collection_end_use(loan->collection, loan->index);
}

static void free_consumer(gpointer data) {
  Consumer *consumer = data;
  close(consumer->link);
  g_array_unref(consumer->loans);
  g_free(consumer);
}

Consumers *consumers_listen(const char *path, int wake_fd) {
  int listener = link_listen(path);
  if (listener < 0) {
    return NULL;
  }
  Consumers *self = g_new(Consumers, 1);
  *self = (Consumers){.path = g_strdup(path),
                      .listener = listener,
                      .wake_fd = wake_fd,
                      .all = g_ptr_array_new_with_free_func(free_consumer)};
  return self;
}

void consumers_free(Consumers *self) {
  unlink(self->path);
  close(self->listener);
  g_ptr_array_unref(self->all);
  g_free(self->path);
  g_free(self->caps);
  g_free(self);
}

static void accept_one(Consumers *self) {
  int link = accept4(self->listener, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK);
  if (link >= 0 && self->all->len == MAX_CONSUMERS) {
    link_send(link, -1, "error it has %d consumers already", MAX_CONSUMERS);
    close(link);
  } else if (link >= 0) {
    Consumer *consumer = g_new(Consumer, 1);
    *consumer = (Consumer){
        .link = link, .loans = g_array_new(FALSE, FALSE, sizeof(Loan)), .grace_us = GRACE_US};
    g_array_set_clear_func(consumer->loans, end_loan);
    g_ptr_array_add(self->all, consumer);
  }
}

static void take_record(const Consumers *self, Consumer *consumer, const Record *record) {
  gint64 numbers[2];
  if (link_numbers(record, "release", numbers, 1)) {
    for (guint i = consumer->loans->len; i-- > 0;) {
      if (g_array_index(consumer->loans, Loan, i).serial == numbers[0]) {
        g_array_remove_index_fast(consumer->loans, i);
      }
    }
  } else if (link_numbers(record, "ready", numbers, 2) && consumer->unanswered_count > 0) {
    consumer->unanswered_count--;
    consumer->ready = numbers[0];
    consumer->credit = (guint)CLAMP(numbers[1], 1, MAX_BUFFERS);
  } else if (link_numbers(record, "decline", numbers, 1) && consumer->unanswered_count > 0) {
    consumer->unanswered_count--;
    consumer->is_broken |= numbers[0] == self->collection_number;
  } else if (link_after(record, "done")) {
    consumer->has_ended = TRUE;
  } else if (link_after(record, "leave")) {
    consumer->has_left = TRUE;
    consumer->ready = consumer->grace_us = 0;
  }
}

static void read_records(const Consumers *self, Consumer *consumer) {
  Record record;
  LinkState state = LINK_RECORD;
  for (guint count = 0; count < MAX_RECORDS_AT_ONCE && state == LINK_RECORD; count++) {
    state = link_receive(consumer->link, &record);
    if (state == LINK_RECORD) {
      take_record(self, consumer, &record);
      if (record.token >= 0) {
        close(record.token);
      }
    }
  }
  consumer->is_broken |= state == LINK_CLOSED;
}

static gboolean drop_broken(Consumers *self) {
  guint before = self->all->len;
  for (guint i = before; i-- > 0;) {
    if (nth(self, i)->is_broken) {
      g_ptr_array_remove_index(self->all, i);
    }
  }
  return self->all->len < before;
}

Heard consumers_hear(Consumers *self, int failure_fd, int timeout_ms) {
  enum { WAKE, FAILURE, LISTENER, FIRST_LINK };
  struct pollfd fds[FIRST_LINK + MAX_CONSUMERS] = {{.fd = self->wake_fd, .events = POLLIN},
                                                   {.fd = failure_fd},
                                                   {.fd = self->listener, .events = POLLIN}};
  timeout_ms = drop_broken(self) ? 0 : timeout_ms;
  guint count = self->all->len;
  for (guint i = 0; i < count; i++) {
    fds[FIRST_LINK + i] = (struct pollfd){.fd = nth(self, i)->link, .events = POLLIN};
  }
  TEMP_FAILURE_RETRY(poll(fds, FIRST_LINK + count, timeout_ms));
  for (guint i = 0; i < count; i++) {
    if (fds[FIRST_LINK + i].revents) {
      read_records(self, nth(self, i));
    }
  }
  if (fds[LISTENER].revents) {
    accept_one(self);
    // Another producer's probe for a stale socket has hung up already, and is no first consumer.
    for (guint i = count; i < self->all->len; i++) {
      read_records(self, nth(self, i));
    }
  }
  drop_broken(self);
  return fds[WAKE].revents ? HEARD_WAKE : fds[FAILURE].revents ? HEARD_FAILURE : HEARD;
}

guint consumers_count(const Consumers *self) {
  guint count = 0;
  for (guint i = 0; i < self->all->len; i++) {
    count += nth(self, i)->has_left ? 0 : 1;
  }
  return count;
}

void consumers_set_caps(Consumers *self, GstCaps *caps) {
  g_free(self->caps);
  self->caps = gst_caps_to_string(caps);
  for (guint i = 0; i < self->all->len; i++) {
    nth(self, i)->has_caps = FALSE;
  }
}

void consumers_tell(Consumers *self, const char *text) {
  for (guint i = 0; i < self->all->len; i++) {
    nth(self, i)->has_ended = FALSE;
    nth(self, i)->is_broken |= !link_send(nth(self, i)->link, -1, "%s", text);
  }
}

static void update_caps(const Consumers *self, Consumer *consumer) {
  consumer->is_broken |=
      !consumer->has_caps && !link_send(consumer->link, -1, "caps %s", self->caps);
  consumer->has_caps = TRUE;
}

static void offer(const Consumers *self, Consumer *consumer, int token, gboolean is_late) {
  update_caps(self, consumer);
  consumer->is_broken |= !link_send(consumer->link, token, "offer %" G_GINT64_FORMAT " %d",
                                    self->collection_number, is_late);
  consumer->offered = self->collection_number;
  consumer->unanswered_count++;
  close(token);
}

guint consumers_pick(Consumers *self) {
  guint count = 0;
  for (guint i = 0; i < self->all->len; i++) {
    Consumer *consumer = nth(self, i);
    consumer->picked = consumer->unanswered_count == 0 && consumer->grace_us > 0;
    count += consumer->picked ? 1 : 0;
  }
  return count;
}

enum sysmem_status consumers_invite(Consumers *self, Collection *collection, int token,
                                    guint count) {
  enum sysmem_status status = SYSMEM_OK;
  self->collection_number++;
  for (guint i = 0; i < self->all->len && count > 0 && status == SYSMEM_OK; i++) {
    int child = -1;
    if (nth(self, i)->picked) {
      count--;
      status = sysmem_duplicate(collection->client, token, SYSMEM_READ_ONLY | SYSMEM_DISPENSABLE,
                                &child);
    }
    if (child >= 0) {
      offer(self, nth(self, i), child, FALSE);
    }
  }
  return collection_check(collection, status);
}

void consumers_withdraw(Consumers *self) { self->collection_number++; }

// One who has yet to answer an earlier offer gets no more, as each would keep a collection alive.
static void invite_latecomers(const Consumers *self, Collection *collection) {
  for (guint i = 0; i < self->all->len; i++) {
    Consumer *consumer = nth(self, i);
    int token = -1;
    if (consumer->has_left || consumer->offered == self->collection_number ||
        consumer->unanswered_count > 0) {
      continue;
    }
    if (sysmem_attach_token(collection->node, SYSMEM_READ_ONLY, &token) == SYSMEM_OK) {
      consumer->picked = FALSE;
      offer(self, consumer, token, TRUE);
    } else {
      link_send(consumer->link, -1, "error %s", sysmem_reason(collection->client));
      consumer->is_broken = TRUE;
    }
  }
}

static gboolean has_room(const Consumers *self, const Consumer *consumer,
                         const Collection *collection) {
  guint count = 0;
  for (guint i = 0; i < consumer->loans->len; i++) {
    count += g_array_index(consumer->loans, Loan, i).collection == collection ? 1 : 0;
  }
  return consumer->ready == self->collection_number && count < consumer->credit;
}

// One who is still joining is not waited for, unless it took part in the negotiation.
static gboolean is_waited_for(const Consumers *self, const Consumer *consumer,
                              const Collection *collection) {
  return consumer->grace_us > 0 &&
         (consumer->picked || consumer->ready == self->collection_number) &&
         !has_room(self, consumer, collection);
}

// The quickest consumer sets the pace, so a lone one loses no frame.
Heard consumers_await_room(Consumers *self, Collection *collection) {
  Heard heard = consumers_hear(self, sysmem_node_fd(collection->node), 0);
  while (heard == HEARD && consumers_count(self) > 0) {
    invite_latecomers(self, collection);
    gboolean anyone_has_room = FALSE;
    gint64 wait_us = 0;
    for (guint i = 0; i < self->all->len; i++) {
      Consumer *consumer = nth(self, i);
      anyone_has_room |= has_room(self, consumer, collection);
      consumer->is_awaited = is_waited_for(self, consumer, collection);
      wait_us = MAX(wait_us, consumer->is_awaited ? consumer->grace_us : 0);
    }
    if (anyone_has_room && wait_us == 0) {
      break;
    }
    gint64 start_us = g_get_monotonic_time();
    heard = consumers_hear(self, sysmem_node_fd(collection->node),
                           anyone_has_room ? (int)(wait_us / 1000) + 1 : -1);
    for (guint i = 0; anyone_has_room && i < self->all->len; i++) {
      nth(self, i)->grace_us -= nth(self, i)->is_awaited ? g_get_monotonic_time() - start_us : 0;
    }
  }
  return heard;
}

guint consumers_send(Consumers *self, Collection *collection, guint index, const char *details) {
  guint missed_count = 0;
  self->frame_serial++;
  for (guint i = 0; i < self->all->len; i++) {
    Consumer *consumer = nth(self, i);
    if (!has_room(self, consumer, collection)) {
      missed_count += consumer->ready == self->collection_number ? 1 : 0;
      continue;
    }
    update_caps(self, consumer);
    // A sink keeps the frame that it shows, so one loan is as good as none.
    consumer->grace_us = consumer->loans->len <= 1 && consumer->credit > consumer->loans->len + 1
                             ? GRACE_US
                             : consumer->grace_us;
    consumer->is_broken |= !link_send(consumer->link, -1, "frame %" G_GINT64_FORMAT " %u %s",
                                      self->frame_serial, index, details);
    collection_use(collection, index);
    Loan loan = {self->frame_serial, collection, index};
    g_array_append_val(consumer->loans, loan);
  }
  return missed_count;
}

// One who lags can still read the rest from its socket after we have gone.
static gboolean is_end_awaited(const Consumers *self) {
  for (guint i = 0; i < self->all->len; i++) {
    const Consumer *consumer = nth(self, i);
    if (!consumer->has_ended && consumer->grace_us > 0 &&
        consumer->ready == self->collection_number) {
      return TRUE;
    }
  }
  return FALSE;
}

Heard consumers_await_end(Consumers *self, int failure_fd) {
  Heard heard = HEARD;
  while (heard == HEARD && is_end_awaited(self)) {
    heard = consumers_hear(self, failure_fd, -1);
  }
  return heard;
}
