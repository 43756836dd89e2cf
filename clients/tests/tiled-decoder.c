// A fake of a hardware decoder that prefers tiles, and speaks only DMA_DRM caps. It takes the
// socket's path, and "pool" to decode into sysmemsink's buffers or "own" to use the system
// dma-heap. It prints the format that it has chosen, and fills frame N with N.
#include <fcntl.h>
#include <gst/allocators/allocators.h>
#include <gst/video/video.h>
#include <linux/dma-heap.h>
#include <stdio.h>
#include <sys/ioctl.h>

#include "check.h"

enum { WIDTH = 320, HEIGHT = 256, SIZE_BYTES = WIDTH * HEIGHT * 3 / 2, FRAME_COUNT = 5 };

static GstCaps *caps_of(const char *format) {
  g_autofree char *text = g_strdup_printf(
      "video/x-raw(memory:DMABuf),format=DMA_DRM,drm-format=%s,width=%d,height=%d,framerate=25/1",
      format, WIDTH, HEIGHT);
  return gst_caps_from_string(text);
}

static GstBuffer *new_own_buffer(void) {
  struct dma_heap_allocation_data request = {.len = SIZE_BYTES, .fd_flags = O_RDWR};
  CHECK(!ioctl(open("/dev/dma_heap/system", O_RDONLY), DMA_HEAP_IOCTL_ALLOC, &request));
  g_autoptr(GstAllocator) allocator = gst_dmabuf_allocator_new();
  GstBuffer *buffer = gst_buffer_new();
  gst_buffer_append_memory(buffer,
                           gst_dmabuf_allocator_alloc(allocator, (gint)request.fd, SIZE_BYTES));
  gst_buffer_add_video_meta(buffer, GST_VIDEO_FRAME_FLAG_NONE, GST_VIDEO_FORMAT_NV12, WIDTH,
                            HEIGHT);
  return buffer;
}

static void begin(GstPad *pad, GstCaps *caps) {
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  CHECK(gst_pad_push_event(pad, gst_event_new_stream_start("fake")) &&
        gst_pad_push_event(pad, gst_event_new_caps(caps)) &&
        gst_pad_push_event(pad, gst_event_new_segment(&segment)));
}

static void decode(GstPad *pad, GstBufferPool *optional_pool, guint8 number) {
  GstBuffer *buffer = optional_pool ? NULL : new_own_buffer();
  CHECK(buffer || gst_buffer_pool_acquire_buffer(optional_pool, &buffer, NULL) == GST_FLOW_OK);
  CHECK(gst_is_dmabuf_memory(gst_buffer_peek_memory(buffer, 0)) &&
        gst_buffer_memset(buffer, 0, number, SIZE_BYTES) == SIZE_BYTES);
  CHECK(gst_pad_push(pad, buffer) == GST_FLOW_OK);
}

static guint64 stat_of(GstElement *sink, const char *name) {
  g_autoptr(GstStructure) stats = NULL;
  g_object_get(sink, "stats", &stats, NULL);
  return g_value_get_uint64(gst_structure_get_value(stats, name));
}

int main(int count, char **arguments) {
  CHECK(count == 3);
  gst_init(NULL, NULL);
  g_autoptr(GstElement) sink = gst_object_ref_sink(gst_element_factory_make("sysmemsink", NULL));
  g_autoptr(GstPad) pad = gst_object_ref_sink(gst_pad_new("src", GST_PAD_SRC));
  g_object_set(sink, "socket-path", arguments[1], "sync", FALSE, "async", FALSE, NULL);
  CHECK(gst_pad_link(pad, GST_ELEMENT(sink)->sinkpads->data) == GST_PAD_LINK_OK &&
        gst_pad_set_active(pad, TRUE));
  gst_element_set_state(sink, GST_STATE_PLAYING);

  // Until there is a consumer, the sink would take any tiles from a decoder that has nothing else.
  g_autoptr(GstCaps) unknown = caps_of("NV12:0x7f00000000000001");
  while (gst_pad_peer_query_accept_caps(pad, unknown)) {
    g_usleep(10000);
  }
  g_autoptr(GstCaps) offered = gst_pad_peer_query_caps(pad, NULL),
                     tiled = caps_of("NV12:0x0900000000000001");
  const char *format = gst_caps_can_intersect(offered, tiled) ? "NV12:0x0900000000000001" : "NV12";
  g_autoptr(GstCaps) caps = caps_of(format);
  puts(format);
  begin(pad, caps);

  g_autoptr(GstBufferPool) pool = NULL;
  if (g_str_equal(arguments[2], "pool")) {
    g_autoptr(GstQuery) query = gst_query_new_allocation(caps, TRUE);
    guint least = 0;
    CHECK(gst_pad_peer_query(pad, query));
    gst_query_parse_nth_allocation_pool(query, 0, &pool, NULL, &least, NULL);
    GstStructure *config = gst_buffer_pool_get_config(pool);
    gst_buffer_pool_config_set_params(config, caps, SIZE_BYTES, least + 2, 0);
    gst_buffer_pool_config_add_option(config, GST_BUFFER_POOL_OPTION_VIDEO_META);
    CHECK(gst_buffer_pool_set_config(pool, config) && gst_buffer_pool_set_active(pool, TRUE));
  }
  for (int number = 1; number <= FRAME_COUNT; number++) {
    decode(pad, pool, (guint8)number);
  }
  CHECK(gst_pad_push_event(pad, gst_event_new_eos()) && stat_of(sink, "copies") == 0 &&
        stat_of(sink, "imported") == (pool ? 0 : FRAME_COUNT));
  gst_element_set_state(sink, GST_STATE_NULL);
}
