// The elements' properties.
#ifndef PROPERTIES_H
#define PROPERTIES_H

#include "stats.h"

typedef struct {
  char *socket_path, *heap;
  guint usage, alignment, buffers_held, spare_buffers, importance, connect_timeout_ms;
  gboolean contiguous, wait_for_connection, leaky, revocable, reconnect;
  gboolean has_buffers_held, has_spare_buffers;  // Unless they are set, the counts follow need.
} Properties;

// Installs those of the sink or of the source.
void properties_install(GObjectClass *type, gboolean is_sink);

// These take the element's lock.
void properties_set(GObject *element, Properties *self, guint id, const GValue *value);
void properties_get(GObject *element, Properties *self, const Stats *stats, GParamSpec *spec,
                    guint id, GValue *value);
void properties_copy(gpointer element, Properties *to, const Properties *from);

void properties_clear(Properties *self);

#endif
