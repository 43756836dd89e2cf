#include "metadata.h"

#include <gst/video/video.h>

enum { MAX_TAGS_BYTES = 60000, MAX_BRACKETS = 1024, MAX_NUMBERS = 9, MAX_LINES = 64 };

// These say where the pixels are, which the link carries anyway.
static gboolean is_layout(GType api) {
  return api == GST_VIDEO_META_API_TYPE || api == GST_VIDEO_CROP_META_API_TYPE ||
         api == GST_PARENT_BUFFER_META_API_TYPE;
}

static gboolean write_meta(GString *text, const GstMeta *meta) {
  GType api = meta->info->api;
  if (api == GST_VIDEO_CAPTION_META_API_TYPE) {
    const GstVideoCaptionMeta *captions = (const GstVideoCaptionMeta *)meta;
    g_autofree char *data = g_base64_encode(captions->data, captions->size);
    g_string_append_printf(text, "captions %d %s\n", captions->caption_type, data);
  } else if (api == GST_VIDEO_AFD_META_API_TYPE) {
    const GstVideoAFDMeta *afd = (const GstVideoAFDMeta *)meta;
    g_string_append_printf(text, "afd %u %d %d\n", afd->field, afd->spec, afd->afd);
  } else if (api == GST_VIDEO_BAR_META_API_TYPE) {
    const GstVideoBarMeta *bar = (const GstVideoBarMeta *)meta;
    g_string_append_printf(text, "bar %u %d %u %u\n", bar->field, bar->is_letterbox ? 1 : 0,
                           bar->bar_data1, bar->bar_data2);
  } else if (api == GST_VIDEO_TIME_CODE_META_API_TYPE) {
    const GstVideoTimeCode *code = &((const GstVideoTimeCodeMeta *)meta)->tc;
    g_string_append_printf(
        text, "timecode %u %u %u %u %u %u %u %u %" G_GINT64_FORMAT "\n", code->config.fps_n,
        code->config.fps_d, code->config.flags, code->hours, code->minutes, code->seconds,
        code->frames, code->field_count,
        code->config.latest_daily_jam ? g_date_time_to_unix(code->config.latest_daily_jam) : 0);
  } else {
    return is_layout(api);
  }
  return TRUE;
}

char *metadata_write(GstBuffer *buffer, OnDropped on_dropped, gpointer element) {
  GString *text = g_string_new(NULL);
  gpointer place = NULL;
  for (const GstMeta *meta; (meta = gst_buffer_iterate_meta(buffer, &place));) {
    if (!write_meta(text, meta)) {
      on_dropped(element, g_type_name(meta->info->type));
    }
  }
  return g_string_free(text, text->len == 0);
}

static gboolean read_captions(GstBuffer *buffer, guint type, const char *base64) {
  gsize size_bytes = 0;
  g_autofree guchar *data = g_base64_decode(base64, &size_bytes);
  return size_bytes > 0 &&
         gst_buffer_add_video_caption_meta(buffer, (GstVideoCaptionType)type, data, size_bytes);
}

static gboolean read_afd(GstBuffer *buffer, const guint *numbers) {
  const guint reserved = (numbers[1] == GST_VIDEO_AFD_SPEC_DVB_ETSI ? 1U : 0U) | 1 << 1 | 1 << 5 |
                         1 << 6 | 1 << 7 | 1 << 12;
  return numbers[0] <= 1 && numbers[1] <= GST_VIDEO_AFD_SPEC_SMPTE_ST2016_1 && numbers[2] < 16 &&
         !(reserved >> numbers[2] & 1) &&
         gst_buffer_add_video_afd_meta(buffer, (guint8)numbers[0], (GstVideoAFDSpec)numbers[1],
                                       (GstVideoAFDValue)numbers[2]);
}

static gboolean read_time_code(GstBuffer *buffer, const guint *numbers) {
  g_autoptr(GDateTime) jam = numbers[8] ? g_date_time_new_from_unix_utc(numbers[8]) : NULL;
  return numbers[1] > 0 &&
         gst_buffer_add_video_time_code_meta_full(buffer, numbers[0], numbers[1], jam,
                                                  (GstVideoTimeCodeFlags)numbers[2], numbers[3],
                                                  numbers[4], numbers[5], numbers[6], numbers[7]);
}

static gboolean read_line(GstBuffer *buffer, char **words) {
  guint count = g_strv_length(words) - 1, numbers[MAX_NUMBERS] = {0};
  for (guint i = 0; i < MIN(count, MAX_NUMBERS); i++) {
    numbers[i] = (guint)g_ascii_strtoull(words[i + 1], NULL, 10);
  }
  if (g_str_equal(words[0], "captions")) {
    return count >= 2 && read_captions(buffer, numbers[0], words[2]);
  }
  if (g_str_equal(words[0], "afd")) {
    return count >= 3 && read_afd(buffer, numbers);
  }
  if (g_str_equal(words[0], "bar")) {
    return count >= 4 && numbers[0] <= 1 &&
           gst_buffer_add_video_bar_meta(buffer, (guint8)numbers[0], numbers[1] != 0, numbers[2],
                                         numbers[3]);
  }
  return g_str_equal(words[0], "timecode") && count >= 8 && read_time_code(buffer, numbers);
}

void metadata_read(const char *text, GstBuffer *buffer, OnDropped on_dropped, gpointer element) {
  g_auto(GStrv) lines = g_strsplit(text, "\n", MAX_LINES);
  for (char **line = lines; *line; line++) {
    g_auto(GStrv) words = g_strsplit(*line, " ", MAX_NUMBERS + 2);
    if (*words && !read_line(buffer, words)) {
      on_dropped(element, "an unknown or invalid line of metadata");
    }
  }
}

char *metadata_write_tags(const GstTagList *tags, OnDropped on_dropped, gpointer element) {
  g_autoptr(GstTagList) kept = gst_tag_list_new_empty();
  char *text = gst_tag_list_to_string(kept);
  for (gint i = 0; i < gst_tag_list_n_tags(tags); i++) {
    const char *name = gst_tag_list_nth_tag_name(tags, (guint)i);
    for (guint index = 0; index < gst_tag_list_get_tag_size(tags, name); index++) {
      gst_tag_list_add_value(kept, GST_TAG_MERGE_APPEND, name,
                             gst_tag_list_get_value_index(tags, name, index));
    }
    char *longer = gst_tag_list_to_string(kept);
    if (longer && strlen(longer) <= MAX_TAGS_BYTES) {
      g_free(text);
      text = longer;
    } else {
      g_free(longer);  // Such as cover art.
      gst_tag_list_remove_tag(kept, name);
      on_dropped(element, name);
    }
  }
  return text;
}

gboolean metadata_is_parsable(const char *text, const char *name) {
  guint count = 0;
  for (const char *next = text; (next = strpbrk(next, "{<[")); next++) {
    count++;
  }
  return g_str_has_prefix(text, name) && strchr(",;( ", text[strlen(name)]) &&
         count <= MAX_BRACKETS && g_utf8_validate(text, -1, NULL);
}

static gboolean add_tag(GstTagList *tags, const char *name, const GValue *value) {
  gboolean is_valid = gst_tag_exists(name) && G_VALUE_HOLDS(value, gst_tag_get_type(name));
  if (is_valid) {
    gst_tag_list_add_value(tags, GST_TAG_MERGE_APPEND, name, value);
  }
  return is_valid;
}

// It checks each tag's type, which GStreamer's own reader leaves to whoever uses the tag.
GstTagList *metadata_read_tags(const char *text, OnDropped on_dropped, gpointer element) {
  GstTagList *tags = gst_tag_list_new_empty();
  g_autoptr(GstStructure) fields =
      metadata_is_parsable(text, "taglist") ? gst_structure_from_string(text, NULL) : NULL;
  if (*text && !fields) {
    on_dropped(element, "tags that cannot be read");
  }
  for (gint i = 0; fields && i < gst_structure_n_fields(fields); i++) {
    const char *name = gst_structure_nth_field_name(fields, (guint)i);
    const GValue *value = gst_structure_get_value(fields, name);
    gboolean is_list = GST_VALUE_HOLDS_LIST(value);
    for (guint index = 0; index < (is_list ? gst_value_list_get_size(value) : 1); index++) {
      if (!add_tag(tags, name, is_list ? gst_value_list_get_value(value, index) : value)) {
        on_dropped(element, "a tag that is not registered in this process");
      }
    }
  }
  return tags;
}
