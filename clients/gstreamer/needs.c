#include "needs.h"

// GStreamer's own layouts have such strides, and some elements count on that.
enum { LEAST_ALIGNMENT = 4 };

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

void needs_install(GObjectClass *type, guint64 default_usage, guint default_buffers_held) {
  g_object_class_install_property(
      type, PROP_SOCKET_PATH,
      g_param_spec_string("socket-path", "Socket path",
                          "The socket between the producer and its consumers", "/tmp/sysmem-video",
                          SETTABLE));
  g_object_class_install_property(
      type, PROP_USAGE,
      g_param_spec_flags("usage", "Usage", "What uses the frames in this pipeline", usage_type(),
                         (guint)default_usage, SETTABLE));
  g_object_class_install_property(
      type, PROP_BUFFERS_HELD,
      g_param_spec_uint("buffers-held", "Buffers held",
                        "How many frames this pipeline holds at once; more are copied. Unless it "
                        "is set, the count follows need",
                        1, 48, default_buffers_held, SET_ONLY_BY_USER));
  g_object_class_install_property(
      type, PROP_CONTIGUOUS,
      g_param_spec_boolean("contiguous", "Contiguous",
                           "Whether the memory must be physically contiguous", FALSE, SETTABLE));
  g_object_class_install_property(
      type, PROP_HEAP,
      g_param_spec_string("heap", "Heap", "The name of the heap that the memory must come from",
                          NULL, SETTABLE));
  g_object_class_install_property(
      type, PROP_ALIGNMENT,
      g_param_spec_uint("alignment", "Alignment", "What the stride must be a multiple of, in bytes",
                        1, 65536, 1, SETTABLE));
  g_object_class_install_property(
      type, PROP_STATS,
      g_param_spec_boxed("stats", "Statistics", "Frames, copies, and the reasons for those",
                         GST_TYPE_STRUCTURE, G_PARAM_READABLE | G_PARAM_STATIC_STRINGS));
}

void needs_set(Needs *needs, guint id, const GValue *value) {
  switch (id) {
    case PROP_SOCKET_PATH:
      g_free(needs->socket_path);
      needs->socket_path = g_strdup(g_value_get_string(value) ? g_value_get_string(value) : "");
      break;
    case PROP_HEAP:
      g_free(needs->heap);
      needs->heap = g_value_dup_string(value);
      break;
    case PROP_USAGE:
      needs->usage = g_value_get_flags(value);
      break;
    case PROP_BUFFERS_HELD:
      needs->buffers_held = g_value_get_uint(value);
      needs->has_buffers_held = TRUE;
      break;
    case PROP_CONTIGUOUS:
      needs->contiguous = g_value_get_boolean(value);
      break;
    case PROP_ALIGNMENT:
      needs->alignment = g_value_get_uint(value);
      break;
    default:
      g_warn_if_reached();
  }
}

void needs_get(const Needs *needs, guint id, GValue *value) {
  switch (id) {
    case PROP_SOCKET_PATH:
      g_value_set_string(value, needs->socket_path);
      break;
    case PROP_HEAP:
      g_value_set_string(value, needs->heap);
      break;
    case PROP_USAGE:
      g_value_set_flags(value, needs->usage);
      break;
    case PROP_BUFFERS_HELD:
      g_value_set_uint(value, needs->buffers_held);
      break;
    case PROP_CONTIGUOUS:
      g_value_set_boolean(value, needs->contiguous);
      break;
    case PROP_ALIGNMENT:
      g_value_set_uint(value, needs->alignment);
      break;
    default:
      g_warn_if_reached();
  }
}

void needs_copy(Needs *to, const Needs *from) {
  needs_clear(to);
  *to = *from;
  to->socket_path = g_strdup(from->socket_path);
  to->heap = g_strdup(from->heap);
}

void needs_clear(Needs *needs) {
  g_free(needs->socket_path);
  g_free(needs->heap);
  *needs = (Needs){0};
}

struct sysmem_image_constraints *ways_add(Ways *ways, const Needs *needs, const GstVideoInfo *info,
                                          const char *name, guint camping_count,
                                          guint max_camping_count) {
  guint divisor = needs->alignment;
  while (divisor % LEAST_ALIGNMENT) {
    divisor *= 2;
  }
  struct WayParts *way = &ways->parts[ways->count];
  ways->way[ways->count++] = (struct sysmem_way){
      .name = name, .constraints = &way->constraints, .max_camping_count = max_camping_count};
  *way = (struct WayParts){
      .formats = {layout_fourcc(info)},
      .heaps = {needs->heap && *needs->heap ? needs->heap : NULL},
      .images = {&way->image},
      .image =
          *SYSMEM_IMAGE(.drm_formats = way->formats, .min_coded_width = (guint)info->width,
                        .min_coded_height = (guint)info->height, .bytes_per_row_divisor = divisor,
                        .chroma_bytes_per_row_divisor = LEAST_ALIGNMENT),
      .memory = *SYSMEM_MEMORY(.domains = SYSMEM_DOMAIN_CPU | SYSMEM_DOMAIN_RAM,
                               .physically_contiguous_required = needs->contiguous,
                               .heap_names = way->heaps),
      .constraints =
          *SYSMEM_CONSTRAINTS(.usage = needs->usage, .min_buffer_count_for_camping = camping_count,
                              .memory = &way->memory, .images = way->images,
                              .importance = needs->importance, .revocable = needs->revocable),
  };
  return &way->image;
}
