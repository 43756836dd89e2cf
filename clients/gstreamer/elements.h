#ifndef ELEMENTS_H
#define ELEMENTS_H

#include <gst/base/gstbasesink.h>
#include <gst/base/gstpushsrc.h>

G_DECLARE_FINAL_TYPE(SysmemSink, sysmem_sink, SYSMEM, SINK, GstBaseSink)
G_DECLARE_FINAL_TYPE(SysmemSrc, sysmem_src, SYSMEM, SRC, GstPushSrc)

// Posts a sentence as the message that users see, and gives GST_FLOW_ERROR.
#define FAIL(element, ...)                                                                 \
  (gst_element_message_full(GST_ELEMENT(element), GST_MESSAGE_ERROR, GST_RESOURCE_ERROR,   \
                            GST_RESOURCE_ERROR_FAILED, g_strdup_printf(__VA_ARGS__), NULL, \
                            __FILE__, G_STRFUNC, __LINE__),                                \
   GST_FLOW_ERROR)

#endif
