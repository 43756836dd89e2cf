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

#define SETTABLE \
  (G_PARAM_READWRITE | G_PARAM_CONSTRUCT | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY)

typedef struct {
  char *socket_path, *heap;
  guint usage, buffers_held, alignment;
  gboolean contiguous;
} Needs;

// One child of a token group. It points into itself, so it must stay where it was filled in.
typedef struct {
  const char *name;
  struct sysmem_constraints constraints;
  struct sysmem_memory_constraints memory;
  struct sysmem_image_constraints image;
  const struct sysmem_image_constraints *images[2];
  const char *formats[2], *heaps[2];
} Way;

void needs_install(GObjectClass *type, guint64 default_usage, guint default_buffers_held);
void needs_set(Needs *needs, guint id, const GValue *value);
void needs_get(const Needs *needs, guint id, GValue *value);
void needs_copy(Needs *to, const Needs *from);
void needs_clear(Needs *needs);

// Fills in a way that takes any layout of the picture that has the alignment.
void needs_way(const Needs *needs, const GstVideoInfo *info, const char *name, guint camping,
               Way *way);

#endif
