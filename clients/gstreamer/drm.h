// GStreamer's DMA_DRM caps, which name a DRM format and a modifier. Before version 1.24 there are
// none.
#ifndef DRM_H
#define DRM_H

#include "layout.h"

// Reads plain or DMA_DRM caps. The info of a tiled picture is that of its linear kin, whose planes
// mean nothing.
gboolean drm_read_caps(const GstCaps *caps, GstVideoInfo *info, guint64 *modifier);

// Returns plain caps for a linear picture, which every consumer can read, and otherwise the same
// caps.
GstCaps *drm_plain_caps(GstCaps *caps);

// Returns DMA_DRM caps for a picture, or NULL.
GstCaps *drm_caps(const GstCaps *plain, const GstVideoInfo *info);

// Returns DMA_DRM caps of the linear formats and of those named, with spaces between them; or with
// NULL, of any format.
GstCaps *drm_caps_of_formats(const char *names);

// Returns the names of the formats with modifiers in some caps.
char *drm_formats_of_caps(const GstCaps *caps);

#endif
