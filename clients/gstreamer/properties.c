#include "properties.h"

#include "elements.h"

#define FLAGS (G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY)
#define PRESET (FLAGS | G_PARAM_CONSTRUCT)

// A property's id says where its field is.
#define ID(field) (offsetof(Properties, field) + 1)
enum { ID_STATS = sizeof(Properties) + 1, ID_IS_LIVE };

static GType usage_type(void) {
  static const GFlagsValue values[] = {
      {SYSMEM_CPU_READ, "The CPU reads", "cpu-read"},
      {SYSMEM_CPU_WRITE, "The CPU writes", "cpu-write"},
      {SYSMEM_DISPLAY_LAYER, "A display scans out", "display-layer"},
      {SYSMEM_VIDEO_HW_DECODER, "A hardware decoder writes", "video-hw-decoder"},
      {SYSMEM_VIDEO_HW_ENCODER, "A hardware encoder reads", "video-hw-encoder"},
      {SYSMEM_VIDEO_CAPTURE, "A camera or a tuner writes", "video-capture"},
      {SYSMEM_VULKAN_IMAGE_SAMPLED, "A GPU samples", "vulkan-image-sampled"},
      {SYSMEM_VULKAN_IMAGE_COLOR_ATTACHMENT, "A GPU renders", "vulkan-image-color-attachment"},
      {0, NULL, NULL},
  };
  static gsize type;
  if (g_once_init_enter(&type)) {
    g_once_init_leave(&type, g_flags_register_static("SysmemUsage", values));
  }
  return type;
}

static void add_number(GObjectClass *type, guint id, const char *name, guint least, guint most,
                       guint preset, const char *text) {
  GParamFlags flags = id == ID(buffers_held) || id == ID(spare_buffers) ? FLAGS : PRESET;
  g_object_class_install_property(type, id,
                                  g_param_spec_uint(name, name, text, least, most, preset, flags));
}

static void add_flag(GObjectClass *type, guint id, const char *name, gboolean preset,
                     const char *text) {
  g_object_class_install_property(type, id, g_param_spec_boolean(name, name, text, preset, PRESET));
}

static void add_text(GObjectClass *type, guint id, const char *name, const char *preset,
                     const char *text) {
  g_object_class_install_property(type, id, g_param_spec_string(name, name, text, preset, PRESET));
}

void properties_install(GObjectClass *type, gboolean is_sink) {
  add_text(type, ID(socket_path), "socket-path", "/tmp/sysmem-video",
           "The socket between the producer and its consumers");
  add_text(type, ID(heap), "heap", NULL, "The name of the heap that the memory must come from");
  add_flag(type, ID(contiguous), "contiguous", FALSE,
           "Whether the memory must be physically contiguous");
  add_number(type, ID(alignment), "alignment", 1, 65536, 1,
             "What the stride must be a multiple of, in bytes");
  add_number(type, ID(buffers_held), "buffers-held", 1, 48, is_sink ? 16 : 3,
             "If it is set, how many frames this pipeline holds at once; more are copied");
  g_object_class_install_property(
      type, ID(usage),
      g_param_spec_flags("usage", "usage", "What uses the frames in this pipeline", usage_type(),
                         SYSMEM_CPU_READ | (is_sink ? SYSMEM_CPU_WRITE : 0), PRESET));
  g_object_class_install_property(
      type, ID_STATS,
      g_param_spec_boxed("stats", "stats", "Frames, copies, and the reasons for those",
                         GST_TYPE_STRUCTURE, G_PARAM_READABLE | G_PARAM_STATIC_STRINGS));
  if (is_sink) {
    add_flag(type, ID(wait_for_connection), "wait-for-connection", TRUE,
             "Whether the first frame waits for a consumer");
    add_flag(type, ID(leaky), "leaky", FALSE,
             "Whether a slow consumer loses frames instead of setting the pace");
    add_flag(type, ID(revocable), "revocable", FALSE,
             "Whether a more important request for memory may end this stream");
    add_number(type, ID(importance), "importance", 0, G_MAXUINT, 0,
               "This stream's rank when memory is short; 0 is the highest");
    add_number(type, ID(spare_buffers), "spare-buffers", 0, 48, 8,
               "If it is set, how many buffers to allocate for later consumers");
  } else {
    add_flag(type, ID_IS_LIVE, "is-live", FALSE,
             "Whether to act as a live source, as a display should");
    add_flag(type, ID(reconnect), "reconnect", FALSE,
             "Whether to outlive the producer, and wait for the next");
    add_number(type, ID(connect_timeout_ms), "connect-timeout", 0, G_MAXUINT, 5000,
               "How long to wait for the producer's socket, in milliseconds");
  }
}

void properties_set(GObject *element, Properties *self, guint id, const GValue *value) {
  if (id == ID_IS_LIVE) {
    gst_base_src_set_live(GST_BASE_SRC(element), g_value_get_boolean(value));
    return;
  }
  gpointer field = G_STRUCT_MEMBER_P(self, id - 1);
  GST_OBJECT_LOCK(element);
  if (G_VALUE_HOLDS_STRING(value)) {
    g_free(*(char **)field);
    *(char **)field = g_value_dup_string(value);
  } else if (G_VALUE_HOLDS_BOOLEAN(value)) {
    *(gboolean *)field = g_value_get_boolean(value);
  } else {
    *(guint *)field =
        G_VALUE_HOLDS_FLAGS(value) ? g_value_get_flags(value) : g_value_get_uint(value);
  }
  self->has_buffers_held |= id == ID(buffers_held);
  self->has_spare_buffers |= id == ID(spare_buffers);
  GST_OBJECT_UNLOCK(element);
}

void properties_get(GObject *element, Properties *self, const Stats *stats, GParamSpec *spec,
                    guint id, GValue *value) {
  if (id == ID_IS_LIVE) {
    g_value_set_boolean(value, gst_base_src_is_live(GST_BASE_SRC(element)));
    return;
  }
  gpointer field = G_STRUCT_MEMBER_P(self, id - 1);
  GST_OBJECT_LOCK(element);
  if (id == ID_STATS) {
    g_value_take_boxed(value, stats_describe(stats));
  } else if ((id == ID(buffers_held) && !self->has_buffers_held) ||
             (id == ID(spare_buffers) && !self->has_spare_buffers)) {
    g_param_value_set_default(spec, value);
  } else if (G_VALUE_HOLDS_STRING(value)) {
    g_value_set_string(value, *(char **)field);
  } else if (G_VALUE_HOLDS_BOOLEAN(value)) {
    g_value_set_boolean(value, *(gboolean *)field);
  } else {
    (G_VALUE_HOLDS_FLAGS(value) ? g_value_set_flags : g_value_set_uint)(value, *(guint *)field);
  }
  GST_OBJECT_UNLOCK(element);
}

void properties_copy(gpointer element, Properties *to, const Properties *from) {
  properties_clear(to);
  GST_OBJECT_LOCK(element);
  *to = *from;
  to->socket_path = g_strdup(from->socket_path ? from->socket_path : "");
  to->heap = g_strdup(from->heap);
  GST_OBJECT_UNLOCK(element);
}

void properties_clear(Properties *self) {
  g_clear_pointer(&self->socket_path, g_free);
  g_clear_pointer(&self->heap, g_free);
}
