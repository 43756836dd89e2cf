// The properties that both elements have, and the constraints that come of them.
#ifndef NEEDS_H
#define NEEDS_H

#include "layout.h"

enum {
  PROP_SOCKET_PATH = 1,
  PROP_USAGE,
  PROP_BUFFERS_HELD,
  PROP_CONTIGUOUS,
  PROP_HEAP,
  PROP_ALIGNMENT,
  PROP_STATS,
  PROP_FIRST_OWN
};

#define SET_ONLY_BY_USER (G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY)
#define SETTABLE (SET_ONLY_BY_USER | G_PARAM_CONSTRUCT)

typedef struct {
  char *socket_path, *heap;
  guint usage, buffers_held, alignment, importance;
  gboolean has_buffers_held, contiguous, revocable;
} Needs;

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
  } parts[SYSMEM_MAX_WAYS];
} Ways;

void needs_install(GObjectClass *type, guint64 default_usage, guint default_buffers_held);
void needs_set(Needs *needs, guint id, const GValue *value);
void needs_get(const Needs *needs, guint id, GValue *value);
void needs_copy(Needs *to, const Needs *from);
void needs_clear(Needs *needs);

// Adds a way that takes any layout of the picture that has the alignment, and returns that to be
// narrowed.
struct sysmem_image_constraints *ways_add(Ways *ways, const Needs *needs, const GstVideoInfo *info,
                                          const char *name, guint camping_count,
                                          guint max_camping_count);

#endif
