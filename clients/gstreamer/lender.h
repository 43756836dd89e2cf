// The consumer's side of the link, and the frames that downstream has on loan. The link stays open
// until the last of those is back, or the producer would write to it again.
#ifndef LENDER_H
#define LENDER_H

#include "collection.h"

typedef struct Lender Lender;

// Takes the link over.
Lender *lender_new(int link);

// Tells the producer to send no more frames. Those on loan outlive this.
void lender_leave(Lender *self);

int lender_link(const Lender *self);

// Returns a frame's memory, which the producer gets back once nobody refers to it.
GstMemory *lender_lend(Lender *self, Collection *collection, guint index, gint64 serial);

// Returns whether at most so many frames are on loan, the newest included. Downstream may need one
// more before it lets any go, so this waits for that only briefly, and once.
gboolean lender_is_within(Lender *self, guint limit);

#endif
