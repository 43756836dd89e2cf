// A stream's own copy of the ways that its user has stated.
#include <stdlib.h>
#include <string.h>

#include "stream.h"

// A V4L2 queue keeps each buffer that it has imported, so removing one would free nothing.
#define IMPORTING_USAGES (SYSMEM_VIDEO_HW_DECODER | SYSMEM_VIDEO_HW_ENCODER | SYSMEM_VIDEO_CAPTURE)

static char *copy_text(const char *text) { return text ? strdup(text) : NULL; }

void ways_clear(struct ways *ways) {
  for (size_t i = 0; i < ways->count; i++) {
    free(ways->way[i].name);
    free(ways->way[i].constraints);
  }
  *ways = (struct ways){0};
}

bool ways_copy(struct ways *to, const struct ways *from, bool is_late) {
  for (size_t i = 0; i < from->count; i++) {
    if (is_late || !from->way[i].only_if_late) {
      struct way *way = &to->way[to->count++];
      *way = from->way[i];
      way->name = copy_text(way->name);
      way->constraints = copy_text(way->constraints);
      if (!way->constraints) {
        return false;
      }
    }
  }
  return true;
}

static enum sysmem_status read_way(struct sysmem_stream *stream, const struct sysmem_way *given,
                                   struct way *way) {
  struct sysmem_client scratch = {.socket = -1};
  struct call call;
  struct sysmem_constraints constraints;
  call_begin(&call, &scratch);
  copy_sized(&call, &constraints, sizeof(constraints), given->constraints);
  constraints.size = sizeof(constraints);
  constraints.elastic = true;
  add_constraints(&call, &constraints);
  uint32_t camping_count = MAX(1, constraints.min_buffer_count_for_camping);
  *way = (struct way){
      .name = copy_text(given->name),
      .constraints = copy_text(json_object_to_json_string_ext(field(call.parameters, "constraints"),
                                                              JSON_C_TO_STRING_PLAIN)),
      .camping_count = camping_count,
      .max_camping_count = MAX(
          camping_count, given->max_camping_count ? given->max_camping_count : SYSMEM_MAX_BUFFERS),
      .only_if_late = given->only_if_late,
      .is_imported = constraints.usage & IMPORTING_USAGES};
  if (!way->constraints) {
    call_fail(&call, SYSMEM_NO_MEMORY, "out of memory");
  }
  enum sysmem_status status = call_end(&call);
  if (status != SYSMEM_OK) {
    stream_refuse(stream, status, sysmem_reason(&scratch));
  }
  free(scratch.reason);
  return status;
}

static bool are_equal(const struct ways *a, const struct ways *b) {
  bool equal = a->count == b->count;
  for (size_t i = 0; equal && i < a->count; i++) {
    equal = a->way[i].constraints && strcmp(a->way[i].constraints, b->way[i].constraints) == 0 &&
            a->way[i].max_camping_count == b->way[i].max_camping_count;
  }
  return equal;
}

enum sysmem_status sysmem_stream_configure(struct sysmem_stream *stream, const char *caps,
                                           const struct sysmem_way *ways, size_t way_count) {
  if (way_count < 1 || way_count > SYSMEM_MAX_WAYS || ways[0].only_if_late) {
    return stream_refuse(stream, SYSMEM_INVALID_ARGS,
                         "there must be 1 to 4 ways, and the first cannot be only for a latecomer");
  }
  struct ways read = {0};
  enum sysmem_status status = SYSMEM_OK;
  for (uint32_t i = 0; i < way_count && status == SYSMEM_OK; i++) {
    status = ways[i].constraints
                 ? read_way(stream, &ways[i], &read.way[read.count++])
                 : stream_refuse(stream, SYSMEM_INVALID_ARGS, "a way has no constraints");
    read.way[i].index = i;
  }
  status =
      status ? status : stream->role->configure(stream, caps, !are_equal(&read, &stream->ways));
  if (status != SYSMEM_OK) {
    ways_clear(&read);
    return status;
  }
  ways_clear(&stream->ways);
  stream->ways = read;
  stream_advance(stream);
  return SYSMEM_OK;
}
