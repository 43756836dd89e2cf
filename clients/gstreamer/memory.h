// A frame's buffer as GstFdMemory or GstDmaBufMemory. All such memory of one buffer shares one
// mapping.
#ifndef MEMORY_H
#define MEMORY_H

#include "pump.h"

// Takes a frame over, and releases it when the memory and its twins have gone. The generation is
// the caller's own mark.
GstMemory *memory_wrap(Pump *pump, struct sysmem_frame *frame, guint generation);

// Returns the frame that some memory is, if it is of that pump and generation.
struct sysmem_frame *memory_frame(GstMemory *memory, const Pump *pump, guint generation);

// Makes what has been written visible to others, and refuses further writers.
void memory_seal(GstMemory *memory);

#endif
