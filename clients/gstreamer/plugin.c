#include "elements.h"

GST_DEBUG_CATEGORY(sysmem_debug);

static gboolean register_elements(GstPlugin *plugin) {
  GST_DEBUG_CATEGORY_INIT(sysmem_debug, "sysmem", 0, "Video between processes");
  return gst_element_register(plugin, "sysmemsink", GST_RANK_NONE, sysmem_sink_get_type()) &&
         gst_element_register(plugin, "sysmemsrc", GST_RANK_NONE, sysmem_src_get_type());
}

#define PACKAGE "sysmem"

// GStreamer's list of licences has no Apache-2.0.
GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, sysmem,
                  "Video between processes, in buffers that they agree on", register_elements,
                  VERSION, GST_LICENSE_UNKNOWN, PACKAGE, "Unknown package origin")
