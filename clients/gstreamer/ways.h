// The constraints that come of an element's properties.
#ifndef WAYS_H
#define WAYS_H

#include "layout.h"
#include "properties.h"

// An element's ways, best first. The first, if it has one, needs no copy.
// It points into itself, so it must stay where it was filled in.
enum { WAY_DIRECT };
typedef struct {
  struct sysmem_way way[SYSMEM_MAX_WAYS];
  guint count;
  struct WayParts {
    struct sysmem_constraints constraints;
    struct sysmem_memory_constraints memory;
    struct sysmem_image_constraints image;
    const struct sysmem_image_constraints *images[2];
    const char *formats[2], *heaps[2];
    char format[sizeof("FOUR_BE:0x0123456789abcdef")];
  } parts[SYSMEM_MAX_WAYS];
} Ways;

// Adds a way that takes any layout of the picture that has the alignment, and returns that to be
// narrowed.
struct sysmem_image_constraints *ways_add(Ways *ways, const Properties *needs,
                                          const GstVideoInfo *info, guint64 modifier,
                                          const char *name, guint camping_count,
                                          guint max_camping_count);

#endif
