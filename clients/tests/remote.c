// A remote control for a GStreamer pipeline, which knows nothing of sysmem. It takes commands on
// standard input, and prints what happens, with the time on CLOCK_MONOTONIC.
//
// Frames carry their numbers as 16 stripes. An identity called "painter" draws those, one called
// "decorator" adds metas, a fakevideosink called "screen" reads them, and a fakesink called
// "speaker" tells when each piece of sound is played.
#include <gst/video/video.h>
#include <stdio.h>

enum { STRIPE_COUNT = 16, FRAMES_PER_SECOND = 25 };

static GstElement *pipeline;

G_GNUC_PRINTF(2, 3) static void say(const char *kind, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  g_autofree char *text = g_strdup_vprintf(format, arguments);
  va_end(arguments);
  printf("%s %" G_GINT64_FORMAT " %s\n", kind, g_get_monotonic_time(),
         g_strdelimit(text, "\n", ' '));
}

static void map_frame(GstPad *pad, GstBuffer *buffer, GstMapFlags flags, GstVideoFrame *frame) {
  g_autoptr(GstCaps) caps = gst_pad_get_current_caps(pad);
  GstVideoInfo info;
  if (!gst_video_info_from_caps(&info, caps) || !gst_video_frame_map(frame, &info, buffer, flags)) {
    g_error("a frame cannot be mapped");
  }
}

static GstPadProbeReturn paint(GstPad *pad, GstPadProbeInfo *info, G_GNUC_UNUSED gpointer data) {
  GstBuffer *buffer = info->data = gst_buffer_make_writable(info->data);
  guint64 number =
      gst_util_uint64_scale_round(GST_BUFFER_PTS(buffer), FRAMES_PER_SECOND, GST_SECOND);
  GstVideoFrame frame;
  map_frame(pad, buffer, GST_MAP_WRITE, &frame);
  for (gint i = 0; i < frame.info.width * frame.info.height; i++) {
    gint x = i % frame.info.width, y = i / frame.info.width;
    ((guint8 *)frame.data[0])[y * frame.info.stride[0] + x] =
        number >> (x * STRIPE_COUNT / frame.info.width) & 1 ? 235 : 16;
  }
  gst_video_frame_unmap(&frame);
  return GST_PAD_PROBE_OK;
}

static GstPadProbeReturn decorate(G_GNUC_UNUSED GstPad *pad, GstPadProbeInfo *info,
                                  G_GNUC_UNUSED gpointer data) {
  GstBuffer *buffer = info->data = gst_buffer_make_writable(info->data);
  guint8 number = (guint8)GST_BUFFER_OFFSET(buffer);
  gst_buffer_add_video_caption_meta(buffer, GST_VIDEO_CAPTION_TYPE_CEA708_RAW,
                                    (guint8[]){0xFC, 0, number}, 3);
  gst_buffer_add_video_afd_meta(buffer, 0, GST_VIDEO_AFD_SPEC_DVB_ETSI,
                                GST_VIDEO_AFD_16_9_LETTER_14_9_CENTER);
  gst_buffer_add_video_bar_meta(buffer, 0, TRUE, 30, 210);
  gst_buffer_add_video_region_of_interest_meta(buffer, "face", 1, 2, 3, 4);
  GstVideoCropMeta *crop = gst_buffer_add_video_crop_meta(buffer);
  *crop = (GstVideoCropMeta){crop->meta, 16, 8, 200, 100};
  return GST_PAD_PROBE_OK;
}

static void describe_metas(GstBuffer *buffer, GString *text) {
  const GstVideoCaptionMeta *captions = gst_buffer_get_video_caption_meta(buffer);
  const GstVideoAFDMeta *afd = gst_buffer_get_video_afd_meta(buffer);
  const GstVideoBarMeta *bar = gst_buffer_get_video_bar_meta(buffer);
  const GstVideoTimeCodeMeta *code = gst_buffer_get_video_time_code_meta(buffer);
  const GstVideoCropMeta *crop = gst_buffer_get_video_crop_meta(buffer);
  if (captions && afd && bar && code && crop) {
    g_autofree char *time = gst_video_time_code_to_string(&code->tc);
    g_string_append_printf(text, " captions=%d,%zu,%d afd=%d bar=%u,%u time=%s crop=%u,%u,%u,%u",
                           captions->caption_type, captions->size, captions->data[2], afd->afd,
                           bar->bar_data1, bar->bar_data2, time, crop->x, crop->y, crop->width,
                           crop->height);
  }
}

static void show(G_GNUC_UNUSED GstElement *sink, GstBuffer *buffer, GstPad *pad,
                 G_GNUC_UNUSED gpointer data) {
  GstVideoFrame frame;
  guint number = 0;
  map_frame(pad, buffer, GST_MAP_READ, &frame);
  const guint8 *row =
      (guint8 *)frame.data[0] + (gsize)(frame.info.height - 1) * (gsize)frame.info.stride[0];
  for (gint i = 0; i < STRIPE_COUNT; i++) {
    number |= (row[(2 * i + 1) * frame.info.width / (2 * STRIPE_COUNT)] > 128 ? 1U : 0U) << i;
  }
  g_autoptr(GString) metas = g_string_new(NULL);
  describe_metas(buffer, metas);
  say("frame", "%u %d %" G_GUINT64_FORMAT "%s", number, frame.info.width,
      GST_BUFFER_PTS(buffer) / GST_USECOND, metas->str);
  gst_video_frame_unmap(&frame);
}

static void sound(G_GNUC_UNUSED GstElement *sink, GstBuffer *buffer, G_GNUC_UNUSED GstPad *pad,
                  G_GNUC_UNUSED gpointer data) {
  say("sound", "%" G_GUINT64_FORMAT, GST_BUFFER_PTS(buffer) / GST_USECOND);
}

static GstPadProbeReturn see_event(G_GNUC_UNUSED GstPad *pad, GstPadProbeInfo *info,
                                   G_GNUC_UNUSED gpointer data) {
  const GstStructure *details = gst_event_get_structure(info->data);
  g_autofree char *text = details ? gst_structure_to_string(details) : g_strdup("");
  say("event", "%s %s", GST_EVENT_TYPE_NAME(info->data), text);
  return GST_PAD_PROBE_OK;
}

static void equip(G_GNUC_UNUSED GstBin *top, G_GNUC_UNUSED GstBin *bin, GstElement *element,
                  G_GNUC_UNUSED gpointer data) {
  g_autoptr(GstPad) pad = gst_element_get_static_pad(element, "sink");
  const char *name = GST_OBJECT_NAME(element);
  if (g_str_equal(name, "painter") || g_str_equal(name, "decorator")) {
    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER,
                      g_str_equal(name, "painter") ? paint : decorate, NULL, NULL);
  } else if (g_str_equal(name, "screen")) {
    g_autoptr(GstElement) inner = gst_bin_get_by_name(GST_BIN(element), "sink");
    g_object_set(inner, "signal-handoffs", TRUE, NULL);
    g_object_connect(inner, "signal::handoff", show, NULL, "signal::preroll-handoff", show, NULL,
                     NULL);
    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM | GST_PAD_PROBE_TYPE_EVENT_FLUSH,
                      see_event, NULL, NULL);
  } else if (g_str_equal(name, "speaker")) {
    g_object_set(element, "signal-handoffs", TRUE, NULL);
    g_signal_connect(element, "handoff", G_CALLBACK(sound), NULL);
  }
}

static void equip_one(const GValue *element, gpointer data) {
  equip(NULL, NULL, g_value_get_object(element), data);
}

static gboolean hear(G_GNUC_UNUSED GstBus *bus, GstMessage *message, G_GNUC_UNUSED gpointer data) {
  g_autoptr(GError) error = NULL;
  if (message->type == GST_MESSAGE_ERROR) {
    gst_message_parse_error(message, &error, NULL);
  } else if (message->type == GST_MESSAGE_WARNING) {
    gst_message_parse_warning(message, &error, NULL);
  } else if (message->type == GST_MESSAGE_LATENCY) {
    gst_bin_recalculate_latency(GST_BIN(pipeline));
  } else if (message->type == GST_MESSAGE_EOS || message->type == GST_MESSAGE_QOS) {
    say(GST_MESSAGE_TYPE_NAME(message), "%s", GST_MESSAGE_SRC_NAME(message));
  }
  if (error) {
    say(GST_MESSAGE_TYPE_NAME(message), "%s", error->message);
  }
  return G_SOURCE_CONTINUE;
}

static void stop(void) {
  if (pipeline) {
    gst_element_set_state(pipeline, GST_STATE_NULL);
    gst_bus_remove_watch(GST_ELEMENT_BUS(pipeline));
    gst_clear_object(&pipeline);
  }
}

static void launch(const char *description) {
  g_autoptr(GError) error = NULL;
  stop();
  pipeline = gst_parse_launch(description, &error);
  g_assert_no_error(error);
  g_autoptr(GstIterator) elements = gst_bin_iterate_recurse(GST_BIN(pipeline));
  gst_iterator_foreach(elements, equip_one, NULL);
  g_signal_connect(pipeline, "deep-element-added", G_CALLBACK(equip), NULL);
  gst_bus_add_watch(GST_ELEMENT_BUS(pipeline), hear, NULL);
}

static void seek(gdouble seconds, gdouble rate, GstSeekFlags flags) {
  gint64 position = (gint64)(seconds * GST_SECOND + 0.5);
  gst_element_seek(pipeline, rate, GST_FORMAT_TIME, flags | GST_SEEK_FLAG_ACCURATE,
                   GST_SEEK_TYPE_SET, rate < 0 ? 0 : position, GST_SEEK_TYPE_SET,
                   rate < 0 ? position : -1);
}

static void say_stats(const char *name) {
  g_autoptr(GstElement) element = gst_bin_get_by_name(GST_BIN(pipeline), name);
  g_autoptr(GstStructure) stats = NULL;
  g_object_get(element, "stats", &stats, NULL);
  g_autofree char *text = gst_structure_to_string(stats);
  say("stats", "%s", text);
}

static void obey(const char *command, char *rest) {
  if (g_str_equal(command, "launch")) {
    launch(rest);
  } else if (g_str_equal(command, "play") || g_str_equal(command, "pause")) {
    gst_element_set_state(pipeline,
                          g_str_equal(command, "play") ? GST_STATE_PLAYING : GST_STATE_PAUSED);
  } else if (g_str_equal(command, "settle")) {
    g_assert_cmpint(gst_element_get_state(pipeline, NULL, NULL, 20 * GST_SECOND), !=,
                    GST_STATE_CHANGE_ASYNC);
  } else if (g_str_equal(command, "seek") || g_str_equal(command, "seek-without-flush")) {
    gdouble seconds = g_ascii_strtod(rest, &rest);
    seek(seconds, g_ascii_strtod(rest, NULL),
         g_str_equal(command, "seek") ? GST_SEEK_FLAG_FLUSH : GST_SEEK_FLAG_NONE);
  } else if (g_str_equal(command, "step")) {
    gst_element_send_event(pipeline, gst_event_new_step(GST_FORMAT_BUFFERS, 1, 1, TRUE, FALSE));
  } else if (g_str_equal(command, "set")) {
    g_auto(GStrv) words = g_strsplit(rest, " ", 3);
    g_autoptr(GstElement) element = gst_bin_get_by_name(GST_BIN(pipeline), words[0]);
    gst_util_set_object_arg(G_OBJECT(element), words[1], words[2]);
  } else if (g_str_equal(command, "stats")) {
    say_stats(rest);
  } else {
    g_assert_cmpstr(command, ==, "stop");
    stop();
  }
}

static gboolean read_command(GIOChannel *input, G_GNUC_UNUSED GIOCondition condition,
                             gpointer loop) {
  g_autofree char *line = NULL;
  if (g_io_channel_read_line(input, &line, NULL, NULL, NULL) != G_IO_STATUS_NORMAL) {
    g_main_loop_quit(loop);
    return G_SOURCE_REMOVE;
  }
  g_auto(GStrv) words = g_strsplit(g_strchomp(line), " ", 2);
  obey(words[0], words[1]);
  say("done", "%s", words[0]);
  return G_SOURCE_CONTINUE;
}

int main(void) {
  g_assert_cmpint(setvbuf(stdout, NULL, _IOLBF, 0), ==, 0);
  gst_init(NULL, NULL);
  g_autoptr(GMainLoop) loop = g_main_loop_new(NULL, FALSE);
  g_autoptr(GIOChannel) input = g_io_channel_unix_new(0);
  g_io_add_watch(input, G_IO_IN | G_IO_HUP, read_command, loop);
  g_main_loop_run(loop);
  stop();
}
