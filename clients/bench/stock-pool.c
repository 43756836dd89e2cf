// Prints the microseconds that GStreamer's own video pool takes for eight 1080p buffers, up to the
// first write of each page.
#include <gst/video/video.h>
#include <stdio.h>

#include "timing.h"

int main(void) {
  gst_init(NULL, NULL);
  long start_micros = now_micros();
  GstVideoInfo video;
  gst_video_info_set_format(&video, GST_VIDEO_FORMAT_NV12, HD_WIDTH, HD_HEIGHT);
  GstBufferPool *pool = gst_video_buffer_pool_new();
  GstStructure *config = gst_buffer_pool_get_config(pool);
  gst_buffer_pool_config_set_params(config, gst_video_info_to_caps(&video), (guint)video.size,
                                    BUFFER_COUNT, BUFFER_COUNT);
  CHECK(gst_buffer_pool_set_config(pool, config) && gst_buffer_pool_set_active(pool, TRUE));
  for (int i = 0; i < BUFFER_COUNT; i++) {
    GstBuffer *buffer = NULL;
    GstMapInfo mapping;
    CHECK(gst_buffer_pool_acquire_buffer(pool, &buffer, NULL) == GST_FLOW_OK &&
          gst_buffer_map(buffer, &mapping, GST_MAP_WRITE));
    write_each_page((char *)mapping.data, mapping.size);
  }
  printf("%ld\n", now_micros() - start_micros);
}
