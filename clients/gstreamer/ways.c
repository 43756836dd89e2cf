#include "ways.h"

// GStreamer's own layouts have such strides, and some elements count on that.
enum { LEAST_ALIGNMENT = 4 };

struct sysmem_image_constraints *ways_add(Ways *ways, const Properties *needs,
                                          const GstVideoInfo *info, guint64 modifier,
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
      .formats = {way->format},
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
  g_snprintf(way->format, sizeof(way->format), modifier ? "%s:0x%016" G_GINT64_MODIFIER "x" : "%s",
             layout_fourcc(info), modifier);
  return &way->image;
}
