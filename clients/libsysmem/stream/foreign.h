// Buffers that are a producer's own, as both ends keep them: in a collection that no allocator has
// made.
#ifndef SYSMEM_FOREIGN_H
#define SYSMEM_FOREIGN_H

#include "collection.h"

// The result is NULL if there is no memory.
struct collection *foreign_collection_new(struct sysmem_stream *stream, int64_t number,
                                          const struct sysmem_image *image);

// Adds a piece of memory to the buffer with an id, and takes the descriptor over. The result is
// NULL unless that is a dma-buf or a memfd that is sealed against shrinking, as anything else could
// make a mapping crash, or if there are too many.
struct slot *foreign_add(struct collection *collection, uint64_t id, int fd);

#endif
