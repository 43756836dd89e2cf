// A collection's buffer as GstFdMemory or GstDmaBufMemory. All such memory of one buffer shares one
// mapping.
#ifndef MEMORY_H
#define MEMORY_H

#include "collection.h"

// Takes over a use of a buffer. When the memory and its twins have gone, that ends, and then
// on_gone runs.
GstMemory *memory_wrap(Collection *collection, guint index, GDestroyNotify on_gone, gpointer data);

// Returns which buffer of a collection some memory is, or -1.
gint memory_index(GstMemory *memory, const Collection *collection);

// Makes what has been written visible to others, and refuses further writers.
void memory_seal(GstMemory *memory);

#endif
