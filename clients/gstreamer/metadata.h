// What travels beside the pixels, between GStreamer's metas and tags and the link's text.
#ifndef METADATA_H
#define METADATA_H

#include <gst/gst.h>

// Told the name of each meta or tag that is left behind.
typedef void (*OnDropped)(gpointer element, const char *name);

// Returns NULL if there is nothing to say.
char *metadata_write(GstBuffer *buffer, OnDropped on_dropped, gpointer element);
void metadata_read(const char *text, GstBuffer *buffer, OnDropped on_dropped, gpointer element);

char *metadata_write_tags(const GstTagList *tags, OnDropped on_dropped, gpointer element);
GstTagList *metadata_read_tags(const char *text, OnDropped on_dropped, gpointer element);

// Tells whether a peer's caps or tags have a name, and are safe for GStreamer's parser, which
// recurses without a limit.
gboolean metadata_is_parsable(const char *text, const char *name);

#endif
