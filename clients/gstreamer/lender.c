#include "lender.h"

#include <unistd.h>

#include "link.h"
#include "memory.h"
#include "wake.h"

enum { STARVATION_MS = 250 };

struct Lender {
  int link;
  int returned_fd;  // Readable once a frame has come back.
  gint lent_count;
  gboolean is_starved;  // The streaming thread's.
};

typedef struct {
  Lender *lender;
  gint64 serial;
} Loan;

Lender *lender_new(int link) {
  Lender *self = g_atomic_rc_box_new(Lender);
  *self = (Lender){.link = link, .returned_fd = wake_new()};
  return self;
}

static void finalize(gpointer data) {
  Lender *self = data;
  close(self->link);
  close(self->returned_fd);
}

void lender_leave(Lender *self) {
  link_send(self->link, -1, "leave");
  g_atomic_rc_box_release_full(self, finalize);
}

int lender_link(const Lender *self) { return self->link; }

static void end_loan(gpointer data) {
  g_autofree Loan *loan = data;
  link_send(loan->lender->link, -1, "release %" G_GINT64_FORMAT, loan->serial);
  g_atomic_int_add(&loan->lender->lent_count, -1);
  wake_set(loan->lender->returned_fd);
  g_atomic_rc_box_release_full(loan->lender, finalize);
}

GstMemory *lender_lend(Lender *self, Collection *collection, guint index, gint64 serial) {
  Loan *loan = g_new(Loan, 1);
  *loan = (Loan){g_atomic_rc_box_acquire(self), serial};
  g_atomic_int_inc(&self->lent_count);
  collection_use(collection, index);
  return memory_wrap(collection, index, end_loan, loan);
}

gboolean lender_is_within(Lender *self, guint limit) {
  gint64 deadline_us =
      g_get_monotonic_time() + (self->is_starved ? 0 : (gint64)STARVATION_MS * 1000);
  for (;;) {
    wake_clear(self->returned_fd);
    gint64 left_ms = (deadline_us - g_get_monotonic_time()) / 1000;
    self->is_starved = g_atomic_int_get(&self->lent_count) > (gint)limit;
    if (!self->is_starved || left_ms <= 0) {
      return !self->is_starved;
    }
    wake_is_set(self->returned_fd, (int)left_ms);
  }
}
