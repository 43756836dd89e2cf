#ifndef ELEMENTS_H
#define ELEMENTS_H

#include <gst/base/gstbasesink.h>
#include <gst/base/gstpushsrc.h>

G_DECLARE_FINAL_TYPE(SysmemSink, sysmem_sink, SYSMEM, SINK, GstBaseSink)
G_DECLARE_FINAL_TYPE(SysmemSrc, sysmem_src, SYSMEM, SRC, GstPushSrc)

GST_DEBUG_CATEGORY_EXTERN(sysmem_debug);
#define GST_CAT_DEFAULT sysmem_debug

// Posts a sentence, which it takes over, as the message that users see.
#define POST(element, type, code, sentence)                                                      \
  gst_element_message_full(GST_ELEMENT(element), type, GST_RESOURCE_ERROR, code, sentence, NULL, \
                           __FILE__, G_STRFUNC, __LINE__)

// GstBaseSink and GstBaseSrc take their pads from here.
static inline void add_pad_template(gpointer type, const char *name, GstPadDirection direction,
                                    GstCaps *caps) {
  gst_element_class_add_pad_template(type,
                                     gst_pad_template_new(name, direction, GST_PAD_ALWAYS, caps));
  gst_caps_unref(caps);
}

#endif
