// A frame's buffer as GstFdMemory or GstDmaBufMemory. Each buffer keeps one GstMemory from frame to
// frame, as kmssink, waylandsink and glupload cache their imports on that.
#ifndef MEMORY_H
#define MEMORY_H

#include "layout.h"
#include "pump.h"

// Takes a frame over, and releases it when its memory is no longer used. The generation is the
// caller's own mark.
GstBuffer *memory_wrap(Pump *pump, struct sysmem_frame *frame, const GstVideoInfo *layout,
                       guint generation);

// Returns the frame that a buffer's memory is, if it is of that pump and generation.
struct sysmem_frame *memory_frame(GstBuffer *buffer, const Pump *pump, guint generation);

// Makes what has been written visible to others, and refuses further writers.
void memory_seal(GstMemory *memory);

#endif
