// Spells the structs of constraints in JSON.
#include <string.h>

#include "internal.h"

// In the order of their bits.
static const char *const USAGES[][2] = {
    {"none", "none"},
    {"cpu", "read"},
    {"cpu", "read_often"},
    {"cpu", "write"},
    {"cpu", "write_often"},
    {"display", "layer"},
    {"display", "cursor"},
    {"video", "hw_decoder"},
    {"video", "hw_decoder_internal"},
    {"video", "hw_encoder"},
    {"video", "hw_protected"},
    {"video", "capture"},
    {"video", "decryptor_output"},
    {"vulkan", "image_transfer_src"},
    {"vulkan", "image_transfer_dst"},
    {"vulkan", "image_sampled"},
    {"vulkan", "image_storage"},
    {"vulkan", "image_color_attachment"},
    {"vulkan", "image_stencil_attachment"},
    {"vulkan", "image_transient_attachment"},
    {"vulkan", "image_input_attachment"},
    {"vulkan", "buffer_transfer_src"},
    {"vulkan", "buffer_transfer_dst"},
    {"vulkan", "buffer_uniform_texel"},
    {"vulkan", "buffer_storage_texel"},
    {"vulkan", "buffer_uniform"},
    {"vulkan", "buffer_storage"},
    {"vulkan", "buffer_index"},
    {"vulkan", "buffer_vertex"},
    {"vulkan", "buffer_indirect"},
};

// Each adds a field of the local struct `given` to the local `object`, unless it is 0 or NULL.
#define NUMBER(name) add_number(call, object, #name, given.name)
#define TEXT(name) add_text(call, object, #name, given.name)
#define NAMES(name) add_names(call, object, #name, given.name)

static void require_zeroes(struct call *call, const uint8_t *bytes, size_t count) {
  for (size_t i = 0; i < count; i++) {
    if (bytes[i]) {
      call_fail(call, SYSMEM_NOT_SUPPORTED, "a field is unknown to this version of libsysmem");
    }
  }
}

void copy_sized(struct call *call, void *ours, size_t our_size, const void *theirs) {
  size_t their_size = *(const size_t *)theirs;
  memset(ours, 0, our_size);
  memcpy(ours, theirs, their_size < our_size ? their_size : our_size);
  if (their_size < sizeof(size_t)) {
    call_fail(call, SYSMEM_INVALID_ARGS, "a struct's size is not set");
  }
  if (their_size > our_size) {
    require_zeroes(call, (const uint8_t *)theirs + our_size, their_size - our_size);
  }
}

static void add_number(struct call *call, json_object *object, const char *key, uint64_t value) {
  if (value) {
    call_add(call, object, key, json_object_new_uint64(value));
  }
}

static void add_flag(struct call *call, json_object *object, const char *key, bool value) {
  call_add(call, object, key, json_object_new_boolean(value));
}

static void add_text(struct call *call, json_object *object, const char *key, const char *text) {
  if (text) {
    call_add(call, object, key, json_object_new_string(text));
  }
}

static void add_names(struct call *call, json_object *object, const char *key,
                      const char *const *names) {
  json_object *list = names ? call_add(call, object, key, json_object_new_array()) : NULL;
  for (; names && *names; names++) {
    add_text(call, list, NULL, *names);
  }
}

static void add_usage(struct call *call, json_object *object, uint64_t usage) {
  if (usage >> COUNT_OF(USAGES)) {
    call_fail(call, SYSMEM_NOT_SUPPORTED, "a usage is unknown to this version of libsysmem");
  }
  for (size_t bit = 0; bit < COUNT_OF(USAGES); bit++) {
    if (usage >> bit & 1) {
      json_object *list = field(object, USAGES[bit][0]);
      list = list ? list : call_add(call, object, USAGES[bit][0], json_object_new_array());
      add_text(call, list, NULL, USAGES[bit][1]);
    }
  }
}

static void add_memory(struct call *call, json_object *object,
                       const struct sysmem_memory_constraints *theirs) {
  struct sysmem_memory_constraints given;
  copy_sized(call, &given, sizeof(given), theirs);
  NUMBER(min_size_bytes);
  NUMBER(max_size_bytes);
  NUMBER(address_bits);
  NUMBER(min_physical_base_alignment);
  NAMES(heap_permitted);
  NAMES(heap_names);
  TEXT(cache_mode);
  add_flag(call, object, "physically_contiguous_required", given.physically_contiguous_required);
  add_flag(call, object, "secure_required", given.secure_required);
  add_flag(call, object, "cpu_domain_supported",
           !given.domains || given.domains & SYSMEM_DOMAIN_CPU);
  add_flag(call, object, "ram_domain_supported", given.domains & SYSMEM_DOMAIN_RAM);
  add_flag(call, object, "inaccessible_domain_supported",
           given.domains & SYSMEM_DOMAIN_INACCESSIBLE);
}

static void add_sizes(struct call *call, json_object *list, const struct sysmem_size *sizes) {
  for (; sizes->width; sizes++) {
    json_object *object = call_add(call, list, NULL, json_object_new_object());
    add_number(call, object, "width", sizes->width);
    add_number(call, object, "height", sizes->height);
  }
}

static void add_layout(struct call *call, json_object *object,
                       const struct sysmem_stated_layout *layout) {
  add_number(call, object, "width", layout->width);
  add_number(call, object, "height", layout->height);
  json_object *list = call_add(call, object, "planes", json_object_new_array());
  // With too many it sends none, which the allocator refuses.
  for (size_t i = 0; i < layout->plane_count &&
                     layout->plane_count <= sizeof(layout->planes) / sizeof(layout->planes[0]);
       i++) {
    json_object *plane = call_add(call, list, NULL, json_object_new_object());
    add_number(call, plane, "offset", layout->planes[i].offset);
    add_number(call, plane, "pitch", layout->planes[i].pitch);
    add_number(call, plane, "size", layout->planes[i].size);
  }
}

static void add_image(struct call *call, json_object *object,
                      const struct sysmem_image_constraints *theirs) {
  struct sysmem_image_constraints given;
  copy_sized(call, &given, sizeof(given), theirs);
  NAMES(drm_formats);
  TEXT(pixel_format);
  TEXT(format_modifier);
  NAMES(color_spaces);
  TEXT(plane_buffers);
  if (given.required_max_size_list) {
    add_sizes(call, call_add(call, object, "required_max_size_list", json_object_new_array()),
              given.required_max_size_list);
  }
  NUMBER(min_coded_width);
  NUMBER(max_coded_width);
  NUMBER(coded_width_divisor);
  NUMBER(min_coded_height);
  NUMBER(max_coded_height);
  NUMBER(coded_height_divisor);
  NUMBER(min_bytes_per_row);
  NUMBER(max_bytes_per_row);
  NUMBER(bytes_per_row_divisor);
  NUMBER(required_min_coded_width);
  NUMBER(required_max_coded_width);
  NUMBER(required_min_coded_height);
  NUMBER(required_max_coded_height);
  NUMBER(required_min_bytes_per_row);
  NUMBER(required_max_bytes_per_row);
  NUMBER(max_coded_width_times_coded_height);
  NUMBER(start_offset_divisor);
  NUMBER(display_width_divisor);
  NUMBER(display_height_divisor);
  NUMBER(tail_bytes);
  NUMBER(tail_bytes_per_macroblock);
  NUMBER(plane_offset_divisor);
  NUMBER(chroma_bytes_per_row_divisor);
  NUMBER(layers);
}

void add_constraints(struct call *call, const struct sysmem_constraints *constraints) {
  struct sysmem_constraints given;
  copy_sized(call, &given, sizeof(given), constraints);
  json_object *object = call_add(call, call->parameters, "constraints", json_object_new_object());
  add_usage(call, call_add(call, object, "usage", json_object_new_object()), given.usage);
  NUMBER(min_buffer_count_for_camping);
  NUMBER(min_buffer_count_for_dedicated_slack);
  NUMBER(min_buffer_count_for_shared_slack);
  NUMBER(min_buffer_count);
  NUMBER(max_buffer_count);
  NUMBER(importance);
  // An allocator of release 1.1 refuses these keys, so they are sent only if they are set.
  if (given.elastic || given.revocable) {
    add_flag(call, object, "elastic", given.elastic);
    add_flag(call, object, "revocable", given.revocable);
  }
  require_zeroes(call, given.reserved, sizeof(given.reserved));
  if (given.memory) {
    add_memory(call, call_add(call, object, "buffer_memory_constraints", json_object_new_object()),
               given.memory);
  }
  json_object *images = call_add(call, object, "image_format_constraints", json_object_new_array());
  for (; given.images && *given.images; given.images++) {
    json_object *image = call_add(call, images, NULL, json_object_new_object());
    add_image(call, image, *given.images);
    if (given.stated_layout) {
      add_layout(call, call_add(call, image, "stated_layout", json_object_new_object()),
                 given.stated_layout);
      given.stated_layout = NULL;
    }
  }
  if (given.stated_layout) {
    call_fail(call, SYSMEM_INVALID_ARGS, "a stated layout needs an entry in images");
  }
}
