#include "drm.h"

#include <gst/allocators/allocators.h>

static gboolean is_drm(const GstStructure *fields) {
  return g_strcmp0(gst_structure_get_string(fields, "format"), "DMA_DRM") == 0;
}

static GstCaps *as_linear(const GstCaps *caps, guint64 *modifier) {
  GstCaps *linear = gst_caps_copy(caps);
  GstStructure *fields = gst_caps_get_structure(linear, 0);
  const char *name = is_drm(fields) ? gst_structure_get_string(fields, "drm-format") : NULL;
  const char *colon = name ? strchr(name, ':') : NULL;
  *modifier = colon ? g_ascii_strtoull(colon + 1, NULL, 16) : 0;
  if (name) {
    g_autofree char *fourcc = g_strndup(name, strcspn(name, ": "));
    gst_structure_set(fields, "format", G_TYPE_STRING, layout_format_name(fourcc), NULL);
    gst_structure_remove_field(fields, "drm-format");
    gst_caps_set_features(linear, 0, NULL);
  }
  return linear;
}

gboolean drm_read_caps(const GstCaps *caps, GstVideoInfo *info, guint64 *modifier) {
  g_autoptr(GstCaps) linear = gst_caps_is_fixed(caps) ? as_linear(caps, modifier) : NULL;
  return linear && gst_video_info_from_caps(info, linear) && layout_fourcc(info) &&
         info->width > 0 && info->height > 0;
}

GstCaps *drm_plain_caps(GstCaps *caps) {
  guint64 modifier = 0;
  g_autoptr(GstCaps) linear = as_linear(caps, &modifier);
  return gst_caps_ref(modifier ? caps : linear);
}

GstCaps *drm_caps(const GstCaps *plain, const GstVideoInfo *info) {
  if (!GST_CHECK_VERSION(1, 24, 0)) {
    return NULL;
  }
  GstCaps *caps = gst_caps_copy(plain);
  g_autofree char *name = g_strdup_printf("%-4s", layout_fourcc(info));
  gst_caps_set_simple(caps, "format", G_TYPE_STRING, "DMA_DRM", "drm-format", G_TYPE_STRING, name,
                      NULL);
  gst_caps_set_features(caps, 0, gst_caps_features_new(GST_CAPS_FEATURE_MEMORY_DMABUF, NULL));
  return caps;
}

GstCaps *drm_caps_of_formats(const char *names) {
  if (!GST_CHECK_VERSION(1, 24, 0)) {
    return gst_caps_new_empty();
  }
  GstCaps *caps = gst_caps_from_string(
      GST_VIDEO_CAPS_MAKE_WITH_FEATURES(GST_CAPS_FEATURE_MEMORY_DMABUF, "DMA_DRM"));
  if (names) {
    g_autofree char *linear = layout_fourccs(), *all = g_strjoin(" ", names, linear, NULL);
    g_auto(GStrv) words = g_strsplit(all, " ", -1);
    GValue list = G_VALUE_INIT;
    g_value_init(&list, GST_TYPE_LIST);
    for (char **word = words; *word; word++) {
      GValue name = G_VALUE_INIT;
      if (**word && g_str_is_ascii(*word)) {
        g_value_take_string(g_value_init(&name, G_TYPE_STRING), g_strdup_printf("%-4s", *word));
        gst_value_list_append_and_take_value(&list, &name);
      }
    }
    gst_structure_take_value(gst_caps_get_structure(caps, 0), "drm-format", &list);
  }
  return caps;
}

char *drm_formats_of_caps(const GstCaps *caps) {
  GString *names = g_string_new(NULL);
  for (guint i = 0; i < gst_caps_get_size(caps); i++) {
    const GValue *value = gst_structure_get_value(gst_caps_get_structure(caps, i), "drm-format");
    gboolean is_list = value && GST_VALUE_HOLDS_LIST(value);
    for (guint index = 0; value && index < (is_list ? gst_value_list_get_size(value) : 1);
         index++) {
      const GValue *name = is_list ? gst_value_list_get_value(value, index) : value;
      if (G_VALUE_HOLDS_STRING(name) && strchr(g_value_get_string(name), ':') &&
          !strchr(g_value_get_string(name), ' ')) {
        g_string_append_printf(names, "%s%s", names->len ? " " : "", g_value_get_string(name));
      }
    }
  }
  return g_string_free(names, FALSE);
}
