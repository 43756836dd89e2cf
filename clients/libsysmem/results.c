// Reads replies into structs.
#include <stdlib.h>
#include <string.h>

#include "internal.h"

// All that sysmem_get_buffers() gives. Its strings are those of the reply, which it keeps.
struct result {
  struct sysmem_buffers buffers;
  json_object *reply;
  struct sysmem_image image;
  struct sysmem_buffer *by_index[SYSMEM_MAX_BUFFERS];
};

json_object *field(json_object *object, const char *key) {
  json_object *value = NULL;
  json_object_object_get_ex(object, key, &value);
  return value;
}

json_object *item(json_object *array, size_t index) {
  return json_object_is_type(array, json_type_array) ? json_object_array_get_idx(array, index)
                                                     : NULL;
}

const char *text_of(json_object *value) {
  return json_object_is_type(value, json_type_string) ? json_object_get_string(value) : NULL;
}

uint32_t number_at(json_object *object, const char *key) {
  return (uint32_t)json_object_get_int64(field(object, key));
}

uint64_t hex_at(json_object *object, const char *key) {
  const char *text = text_of(field(object, key));
  return text ? strtoull(text, NULL, 16) : 0;
}

bool flag_at(json_object *object, const char *key) {
  return json_object_get_boolean(field(object, key));
}

static bool has_text(json_object *object, const char *key, const char *expected) {
  const char *text = text_of(field(object, key));
  return text && strcmp(text, expected) == 0;
}

static uint32_t read_planes(json_object *list, const char *offset_key, const char *pitch_key,
                            struct sysmem_plane *planes) {
  uint32_t count = 0;
  for (; count < SYSMEM_MAX_PLANES && item(list, count); count++) {
    planes[count].offset = number_at(item(list, count), offset_key);
    planes[count].pitch = number_at(item(list, count), pitch_key);
  }
  return count;
}

static void read_drm_format(const char *text, struct sysmem_image *image) {
  size_t length = strcspn(text, ":_");
  for (size_t i = 0; i < 4; i++) {
    image->drm_fourcc |= (uint32_t)(i < length ? (unsigned char)text[i] : ' ') << 8 * i;
  }
  image->drm_fourcc |= text[length] == '_' ? UINT32_C(1) << 31 : 0;  // The suffix _BE.
  const char *colon = strchr(text, ':');
  image->drm_modifier = colon ? strtoull(colon + 1, NULL, 16) : 0;
}

void read_image(json_object *json, struct sysmem_image *image) {
  image->coded_width = number_at(json, "coded_width");
  image->coded_height = number_at(json, "coded_height");
  image->bytes_per_row = number_at(json, "bytes_per_row");
  image->tail_offset = number_at(json, "tail_offset");
  image->tail_bytes = number_at(json, "tail_bytes");
  image->plane_count =
      read_planes(field(json, "planes"), "byte_offset", "bytes_per_row", image->planes);
  json_object *drm = field(json, "drm");
  image->drm_plane_count = read_planes(field(drm, "planes"), "offset", "pitch", image->drm_planes);
  const char *format = text_of(field(drm, "format"));
  if (format) {
    read_drm_format(format, image);
  }
}

struct sysmem_buffers *read_settings(struct call *call) {
  struct result *result = calloc(1, sizeof(*result));
  if (!result) {
    call_fail(call, SYSMEM_NO_MEMORY, "out of memory");
    return NULL;
  }
  json_object *reply = result->reply = json_object_get(call->reply);
  json_object *settings = field(reply, "buffer_settings");
  json_object *format = field(reply, "image_format_constraints");
  result->buffers = (struct sysmem_buffers){
      .collection_id = hex_at(reply, "collection_id"),
      .buffer = result->by_index,
      .size_bytes = number_at(settings, "size_bytes"),
      .domain = has_text(settings, "coherency_domain", "CPU")   ? SYSMEM_DOMAIN_CPU
                : has_text(settings, "coherency_domain", "RAM") ? SYSMEM_DOMAIN_RAM
                                                                : SYSMEM_DOMAIN_INACCESSIBLE,
      .is_physically_contiguous = flag_at(settings, "is_physically_contiguous"),
      .is_secure = flag_at(settings, "is_secure"),
      .emulated = flag_at(reply, "emulated"),
      .zeroed = flag_at(reply, "zeroed"),
      .heap = text_of(field(settings, "heap")),
      .allocator = text_of(field(reply, "allocator")),
      .pixel_format = text_of(field(format, "pixel_format")),
      .color_space = text_of(item(field(format, "color_spaces"), 0)),
      .json = json_object_to_json_string_ext(reply, JSON_C_TO_STRING_PLAIN),
  };
  if (field(reply, "image")) {
    read_image(field(reply, "image"), &result->image);
    result->buffers.image = &result->image;
  }
  return &result->buffers;
}

struct sysmem_buffers *new_imported_settings(const struct sysmem_image *image) {
  struct result *result = calloc(1, sizeof(*result));
  if (!result) {
    return NULL;
  }
  result->image = *image;
  result->buffers = (struct sysmem_buffers){.buffer = result->by_index,
                                            .domain = SYSMEM_DOMAIN_RAM,
                                            .heap = "SYSTEM_RAM",
                                            .allocator = "imported",
                                            .image = &result->image,
                                            .json = "{}"};
  return &result->buffers;
}

void free_buffer(struct sysmem_buffer *buffer) {
  while (buffer) {
    struct sysmem_buffer *next_plane = buffer->next_plane;
    sysmem_close_buffer(buffer);
    free(buffer);
    buffer = next_plane;
  }
}

struct sysmem_buffer *read_buffer(struct call *call, json_object *json,
                                  const struct sysmem_buffers *buffers) {
  json_object *plane_sizes = field(field(call->reply, "buffer_settings"), "plane_sizes");
  struct sysmem_buffer *first = NULL, **link = &first;
  for (size_t plane = 0; plane == 0 || item(plane_sizes, plane); plane++) {
    struct mappable_buffer *made = calloc(1, sizeof(*made));
    int fd = made ? call_take_fd(call, plane_sizes ? item(field(json, "plane_fds"), plane)
                                                   : field(json, "buffer_fd"))
                  : -1;
    if (fd < 0) {
      call_fail(call, SYSMEM_NO_MEMORY, "out of memory");
      free(made);
      break;
    }
    made->accessible = buffers->domain != SYSMEM_DOMAIN_INACCESSIBLE;
    made->buffer = (struct sysmem_buffer){
        .fd = fd,
        .size_bytes = plane_sizes ? (size_t)json_object_get_int64(item(plane_sizes, plane))
                                  : buffers->size_bytes,
        .id = hex_at(json, "id"),
        .is_dmabuf = has_text(json, "kind", "dmabuf"),
        .writable = flag_at(json, "writable"),
        .weak = flag_at(json, "weak"),
    };
    *link = &made->buffer;
    link = &made->buffer.next_plane;
  }
  return first;
}

bool lists_id(json_object *ids, uint64_t id) {
  for (size_t i = 0; text_of(item(ids, i)); i++) {
    if (strtoull(text_of(item(ids, i)), NULL, 16) == id) {
      return true;
    }
  }
  return false;
}

void merge_buffers(struct call *call, struct sysmem_buffers *buffers) {
  struct sysmem_buffer **by_index = ((struct result *)buffers)->by_index;
  struct sysmem_buffer *added[SYSMEM_MAX_BUFFERS] = {0};
  json_object *list = field(call->reply, "buffers"), *ids = field(call->reply, "ids");
  json_object *asked_back = field(call->reply, "asked_back");
  uint32_t count = number_at(call->reply, "buffer_count"), asked_back_count = 0;
  if (count > SYSMEM_MAX_BUFFERS) {
    call_fail(call, SYSMEM_NOT_SUPPORTED, "this version of libsysmem takes 64 buffers at most");
  }
  json_object *described[SYSMEM_MAX_BUFFERS] = {0};
  for (size_t i = 0; item(list, i); i++) {
    described[number_at(item(list, i), "index") % SYSMEM_MAX_BUFFERS] = item(list, i);
  }
  for (size_t index = 0; index < SYSMEM_MAX_BUFFERS; index++) {
    added[index] = described[index] ? read_buffer(call, described[index], buffers) : NULL;
  }
  for (size_t index = 0; index < SYSMEM_MAX_BUFFERS; index++) {
    struct sysmem_buffer **slot = &by_index[index];
    if (call->status != SYSMEM_OK) {
      free_buffer(added[index]);
      continue;
    }
    if (added[index] || (*slot && ((*slot)->fd < 0 || !lists_id(ids, (*slot)->id)))) {
      free_buffer(*slot);
      *slot = added[index];
    }
    if (*slot) {
      (*slot)->asked_back = lists_id(asked_back, (*slot)->id);
    }
  }
  while (item(asked_back, asked_back_count)) {
    asked_back_count++;
  }
  if (call->status == SYSMEM_OK) {
    buffers->count = count;
    buffers->guaranteed_count = ids ? number_at(call->reply, "guaranteed_count") : count;
    buffers->asked_back_count = asked_back_count;
  }
}

struct sysmem_buffers *read_buffers(struct call *call) {
  struct sysmem_buffers *buffers = read_settings(call);
  if (buffers) {
    merge_buffers(call, buffers);
  }
  if (call->status != SYSMEM_OK) {
    sysmem_free_buffers(buffers);
    return NULL;
  }
  return buffers;
}

void sysmem_free_buffers(struct sysmem_buffers *buffers) {
  struct result *result = (struct result *)buffers;
  if (result) {
    for (size_t index = 0; index < SYSMEM_MAX_BUFFERS; index++) {
      free_buffer(result->by_index[index]);
    }
    json_object_put(result->reply);
    free(result);
  }
}
