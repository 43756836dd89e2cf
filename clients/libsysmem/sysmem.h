// libsysmem: agree on shared buffers with other processes.
//
// It has no threads and no global state. A client and its nodes are for one thread at a time, and
// must not be used after fork(). Every descriptor is close-on-exec. A call that fails leaves its
// outputs alone.
//
// Structs grow at their ends. Those that you fill in begin with their size, which the SYSMEM_...()
// macros set; a field that is 0 or NULL restricts nothing. Those that you are given are only ever
// reached through pointers. Fields and names are spelt as in scenario files.
#ifndef SYSMEM_H
#define SYSMEM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

// Later releases may add values. One that this library does not know comes as SYSMEM_INTERNAL.
enum sysmem_status {
  SYSMEM_OK,
  SYSMEM_NOT_SUPPORTED,  // The participants, or the board, cannot satisfy the request.
  SYSMEM_INVALID_ARGS,
  SYSMEM_NO_MEMORY,
  SYSMEM_ACCESS_DENIED,
  SYSMEM_UNAVAILABLE,  // A heap did not come, or the allocator did not answer, in time.
  SYSMEM_PEER_CLOSED,  // A participant, or the allocator, has gone.
  SYSMEM_BAD_STATE,
  SYSMEM_OUT_OF_RANGE,
  SYSMEM_NOT_FOUND,  // Also for a descriptor that is no token, or a token that is used up.
  SYSMEM_ALREADY_EXISTS,
  SYSMEM_TIMED_OUT,  // Your own timeout has passed, and nothing has changed.
  SYSMEM_STATE_UNKNOWN,
  SYSMEM_INTERNAL,
  SYSMEM_RECLAIMED,  // The collection was revocable, and a more important one needed its memory.
};

// Connections

struct sysmem_client;

// Connects to a path; with NULL, to $SYSMEM_SOCKET or else /run/sysmem/allocator. Returns NULL and
// sets errno if it cannot.
struct sysmem_client *sysmem_connect(const char *path);

// Fails and frees the nodes that are left. Tokens, buffers and your descriptors stay valid.
void sysmem_disconnect(struct sysmem_client *client);

// Returns the sentence for the last call's failure, which is valid until the next call.
const char *sysmem_reason(const struct sysmem_client *client);

// Likewise returns the refusal as JSON; or NULL unless a rule of negotiation refused.
const char *sysmem_conflict_json(const struct sysmem_client *client);

// Tokens. Each is a descriptor that you own. Pass it on by any means, and then close your copy: its
// last close fails the collection, unless it has been bound or released.

enum sysmem_token_flags {
  SYSMEM_READ_ONLY = 1 << 0,
  SYSMEM_DISPENSABLE = 1 << 1,  // After allocation it can fail alone.
  SYSMEM_WEAK = 1 << 2,         // It is no reason to keep the buffers: see sysmem_set_weak_ok().
};

// Begins a collection. The name may be NULL.
enum sysmem_status sysmem_allocate_shared(struct sysmem_client *client, const char *name,
                                          int *token_fd);

// Makes a token for one more participant. The first stays yours.
enum sysmem_status sysmem_duplicate(struct sysmem_client *client, int token_fd, unsigned flags,
                                    int *child_fd);

// Makes up to 64 tokens, best first, of which exactly one will take part. The first token stays
// yours. The only flag is SYSMEM_READ_ONLY.
enum sysmem_status sysmem_create_group(struct sysmem_client *client, int token_fd, size_t count,
                                       const unsigned *flags, int *child_fds);

// Returns SYSMEM_OK for a token that can still be bound, and SYSMEM_NOT_FOUND for any other file.
enum sysmem_status sysmem_validate(struct sysmem_client *client, int token_fd);

// Leaves without taking part. It closes the descriptor, whatever it returns.
enum sysmem_status sysmem_release_token(struct sysmem_client *client, int token_fd);

// Constraints

#define SYSMEM_USAGE_NONE (UINT64_C(1) << 0)
#define SYSMEM_CPU_READ (UINT64_C(1) << 1)
#define SYSMEM_CPU_READ_OFTEN (UINT64_C(1) << 2)
#define SYSMEM_CPU_WRITE (UINT64_C(1) << 3)
#define SYSMEM_CPU_WRITE_OFTEN (UINT64_C(1) << 4)
#define SYSMEM_DISPLAY_LAYER (UINT64_C(1) << 5)
#define SYSMEM_DISPLAY_CURSOR (UINT64_C(1) << 6)
#define SYSMEM_VIDEO_HW_DECODER (UINT64_C(1) << 7)
#define SYSMEM_VIDEO_HW_DECODER_INTERNAL (UINT64_C(1) << 8)
#define SYSMEM_VIDEO_HW_ENCODER (UINT64_C(1) << 9)
#define SYSMEM_VIDEO_HW_PROTECTED (UINT64_C(1) << 10)
#define SYSMEM_VIDEO_CAPTURE (UINT64_C(1) << 11)
#define SYSMEM_VIDEO_DECRYPTOR_OUTPUT (UINT64_C(1) << 12)
#define SYSMEM_VULKAN_IMAGE_TRANSFER_SRC (UINT64_C(1) << 13)
#define SYSMEM_VULKAN_IMAGE_TRANSFER_DST (UINT64_C(1) << 14)
#define SYSMEM_VULKAN_IMAGE_SAMPLED (UINT64_C(1) << 15)
#define SYSMEM_VULKAN_IMAGE_STORAGE (UINT64_C(1) << 16)
#define SYSMEM_VULKAN_IMAGE_COLOR_ATTACHMENT (UINT64_C(1) << 17)
#define SYSMEM_VULKAN_IMAGE_STENCIL_ATTACHMENT (UINT64_C(1) << 18)
#define SYSMEM_VULKAN_IMAGE_TRANSIENT_ATTACHMENT (UINT64_C(1) << 19)
#define SYSMEM_VULKAN_IMAGE_INPUT_ATTACHMENT (UINT64_C(1) << 20)
#define SYSMEM_VULKAN_BUFFER_TRANSFER_SRC (UINT64_C(1) << 21)
#define SYSMEM_VULKAN_BUFFER_TRANSFER_DST (UINT64_C(1) << 22)
#define SYSMEM_VULKAN_BUFFER_UNIFORM_TEXEL (UINT64_C(1) << 23)
#define SYSMEM_VULKAN_BUFFER_STORAGE_TEXEL (UINT64_C(1) << 24)
#define SYSMEM_VULKAN_BUFFER_UNIFORM (UINT64_C(1) << 25)
#define SYSMEM_VULKAN_BUFFER_STORAGE (UINT64_C(1) << 26)
#define SYSMEM_VULKAN_BUFFER_INDEX (UINT64_C(1) << 27)
#define SYSMEM_VULKAN_BUFFER_VERTEX (UINT64_C(1) << 28)
#define SYSMEM_VULKAN_BUFFER_INDIRECT (UINT64_C(1) << 29)

enum sysmem_domain {
  SYSMEM_DOMAIN_CPU = 1 << 0,
  SYSMEM_DOMAIN_RAM = 1 << 1,
  SYSMEM_DOMAIN_INACCESSIBLE = 1 << 2,
};

// Every list ends in NULL. These make lists and structs that last to the end of the block, in C.
#define SYSMEM_NAMES(...) ((const char *const[]){__VA_ARGS__, NULL})
#define SYSMEM_IMAGES(...) ((const struct sysmem_image_constraints *const[]){__VA_ARGS__, NULL})
#define SYSMEM_IMAGE(...) \
  (&(struct sysmem_image_constraints){.size = sizeof(struct sysmem_image_constraints), __VA_ARGS__})
#define SYSMEM_MEMORY(...)                                                               \
  (&(struct sysmem_memory_constraints){.size = sizeof(struct sysmem_memory_constraints), \
                                       __VA_ARGS__})
#define SYSMEM_CONSTRAINTS(...) \
  (&(struct sysmem_constraints){.size = sizeof(struct sysmem_constraints), __VA_ARGS__})

struct sysmem_size {
  uint32_t width, height;
};

// An image's layout as a driver reported it, for a format that the board has no layout for.
struct sysmem_stated_layout {
  uint32_t width, height, plane_count;
  struct {
    uint32_t offset, pitch, size;  // Planes that all start at 0 each have memory of their own.
  } planes[4];
};

struct sysmem_image_constraints {
  size_t size;
  const char *const
      *drm_formats;  // Best first, such as "NV12:0x0700000000000004". Or the next two.
  const char *pixel_format;
  const char *format_modifier;
  const char *const *color_spaces;
  const char *plane_buffers;                         // "together", "separate" or "either".
  const struct sysmem_size *required_max_size_list;  // It ends in a width of 0.
  uint32_t min_coded_width, max_coded_width, coded_width_divisor;
  uint32_t min_coded_height, max_coded_height, coded_height_divisor;
  uint32_t min_bytes_per_row, max_bytes_per_row, bytes_per_row_divisor;
  uint32_t required_min_coded_width, required_max_coded_width;
  uint32_t required_min_coded_height, required_max_coded_height;
  uint32_t required_min_bytes_per_row, required_max_bytes_per_row;
  uint32_t max_coded_width_times_coded_height, start_offset_divisor;
  uint32_t display_width_divisor, display_height_divisor;
  uint32_t tail_bytes, tail_bytes_per_macroblock;
  uint32_t plane_offset_divisor, chroma_bytes_per_row_divisor;
  uint32_t layers;
};

struct sysmem_memory_constraints {
  size_t size;
  uint32_t min_size_bytes, max_size_bytes;
  uint32_t address_bits, min_physical_base_alignment;
  uint32_t domains;  // Of enum sysmem_domain; 0 is the CPU's alone.
  bool physically_contiguous_required, secure_required;
  const char *const *heap_permitted;
  const char *const *heap_names;
  const char *cache_mode;  // "cached" or "uncached".
};

struct sysmem_constraints {
  size_t size;
  uint64_t usage;
  uint32_t min_buffer_count_for_camping;
  uint32_t min_buffer_count_for_dedicated_slack, min_buffer_count_for_shared_slack;
  uint32_t min_buffer_count, max_buffer_count;
  const struct sysmem_memory_constraints *memory;
  const struct sysmem_image_constraints *const *images;
  uint8_t reserved[6];  // It must be 0.
  bool elastic;         // You can cope with buffers being added and removed.
  bool revocable;       // A more important request may end the collection.
  uint64_t importance;  // It ranks your own collections, and 0 is the highest.
  const struct sysmem_stated_layout *stated_layout;  // For the first entry of images.
};

// Results

#define SYSMEM_MAX_PLANES 4
#define SYSMEM_MAX_BUFFERS 64

struct sysmem_plane {
  uint32_t offset, pitch;
};

struct sysmem_image {
  uint32_t coded_width, coded_height, bytes_per_row;
  uint32_t plane_count;
  struct sysmem_plane planes[SYSMEM_MAX_PLANES];
  uint32_t tail_offset, tail_bytes;
  uint32_t
      drm_fourcc;  // This and the rest are as AddFB2 takes them; 0 if Linux has no name for it.
  uint32_t drm_plane_count;
  uint64_t drm_modifier;
  struct sysmem_plane drm_planes[SYSMEM_MAX_PLANES];
};

struct sysmem_buffer {
  int fd;  // It is the library's, so dup() it to keep it. It is -1 once closed.
  size_t size_bytes;
  uint64_t id;
  bool is_dmabuf, writable, weak;
  struct sysmem_buffer *next_plane;  // NULL unless each plane has memory of its own.
  bool asked_back;                   // Another request is waiting for its memory.
};

struct sysmem_buffers {
  uint64_t collection_id;
  uint32_t count;
  // By index. An item is NULL if your constraints earn no handles, or a weak one was asked back.
  // An elastic node may see gaps, so it looks at all SYSMEM_MAX_BUFFERS items.
  struct sysmem_buffer *const *buffer;
  uint32_t size_bytes;
  uint32_t domain;  // One of enum sysmem_domain.
  bool is_physically_contiguous, is_secure, emulated, zeroed;
  const char *heap, *allocator;
  const char *pixel_format, *color_space;  // NULL if nobody listed formats.
  const struct sysmem_image *image;        // The largest; NULL if it has no size.
  const char *json;                        // All that the allocator said at first.
  uint32_t guaranteed_count;               // Any buffers beyond so many are spare.
  uint32_t asked_back_count;               // A writer should remove so many idle ones at once.
};

// Participants

struct sysmem_node;

// Takes a token's place. It closes the descriptor, whatever it returns. Refusals call you by the
// name, or with NULL by that of your process.
enum sysmem_status sysmem_bind(struct sysmem_client *client, int token_fd, const char *name,
                               struct sysmem_node **node);

// Returns a descriptor to poll, which stays the node's. It becomes readable when there are buffers,
// and hangs up on failure. Once you have the buffers, poll it with no events asked for. An elastic
// node goes on polling for input, and calls sysmem_update_buffers() whenever there is any.
int sysmem_node_fd(const struct sysmem_node *node);

// Names the collection. The highest priority wins.
enum sysmem_status sysmem_set_name(struct sysmem_node *node, uint32_t priority, const char *name);

// Has the allocator log this collection in full.
enum sysmem_status sysmem_set_verbose_logging(struct sysmem_node *node);

// Accepts weak buffers, and with become_weak makes the node weak. Call it before the constraints.
// The descriptor is yours. Each record on it is the index, in decimal, of a buffer whose last
// strong holder has gone: close that buffer then, and all of them if it hangs up.
enum sysmem_status sysmem_set_weak_ok(struct sysmem_node *node, bool become_weak, int *close_fd);

// States what you need; with NULL, that you only watch. The last answer also waits for the heap.
enum sysmem_status sysmem_set_constraints(struct sysmem_node *node,
                                          const struct sysmem_constraints *constraints);

// Does the same with a scenario file's "constraints", in JSON.
enum sysmem_status sysmem_set_constraints_json(struct sysmem_node *node, const char *json);

// Waits for the buffers, or the reason why there are none. They outlive the node and the client.
enum sysmem_status sysmem_get_buffers(struct sysmem_node *node, uint32_t timeout_ms,
                                      struct sysmem_buffers **buffers);

// Lays out a picture of a visible size, and with 0 by 0 finds its coded size. free() the result.
enum sysmem_status sysmem_get_layout(struct sysmem_node *node, struct sysmem_size visible,
                                     struct sysmem_size coded, struct sysmem_image **image);

// Makes a token for a late participant, who never delays or fails you.
enum sysmem_status sysmem_attach_token(struct sysmem_node *node, unsigned flags, int *token_fd);

// Gives you a descriptor that reads "done" and hangs up once at most so many buffers are left. A
// hang-up alone means that the allocator has gone.
enum sysmem_status sysmem_track_lifetime(struct sysmem_node *node, uint32_t buffers_remaining,
                                         int *released_fd);

// Gives you one that does so once whoever has a token no longer counts towards the buffer count.
enum sysmem_status sysmem_track_share(struct sysmem_client *client, int token_fd, int *freed_fd);

// Leaves cleanly. It frees the node, whatever it returns.
enum sysmem_status sysmem_release(struct sysmem_node *node);

// Fails the node, and all that its failure reaches. It frees the node, whatever it returns.
enum sysmem_status sysmem_abort(struct sysmem_node *node, const char *reason);

// Elastic collections

// Brings what sysmem_get_buffers() gave up to date. It frees the buffers that have been removed or
// closed, and fetches those that you lack. The others keep their addresses and mappings.
enum sysmem_status sysmem_update_buffers(struct sysmem_node *node, struct sysmem_buffers *buffers);

// Adds spare buffers from memory that is free. SYSMEM_TIMED_OUT means that the heap is being
// swapped, and that the request goes on.
enum sysmem_status sysmem_add_buffers(struct sysmem_node *node, uint32_t count);

// Removes a buffer that you know to be idle, and if that succeeds, closes it.
enum sysmem_status sysmem_remove_buffer(struct sysmem_node *node, struct sysmem_buffer *buffer);

// Changes how many buffers you may hold at once. A raise may take memory from less important
// collections. After SYSMEM_TIMED_OUT it goes on, and its end makes the node's descriptor readable:
// call again with the same count for the outcome.
enum sysmem_status sysmem_set_camping(struct sysmem_node *node, uint32_t count,
                                      uint32_t timeout_ms);

// After SYSMEM_RECLAIMED, gives you a descriptor that reads "done" and hangs up once the collection
// would fit again.
enum sysmem_status sysmem_track_room(struct sysmem_node *node, int *room_fd);

// Buffers

enum sysmem_access {
  SYSMEM_ACCESS_READ = 1 << 0,
  SYSMEM_ACCESS_WRITE = 1 << 1,
};

// Tells which buffer a descriptor is of. The descriptor stays yours.
enum sysmem_status sysmem_look_up(struct sysmem_client *client, int buffer_fd,
                                  uint64_t *collection_id, uint32_t *index);

// Maps all of it at once, the first time, until it is closed. Returns NULL and sets errno if it
// cannot: EACCES in the INACCESSIBLE domain.
void *sysmem_map(struct sysmem_buffer *buffer);

// Bracket each use by the CPU, for the cache maintenance that a dma-buf needs. They take flags of
// enum sysmem_access, and return 0, or -1 with errno set.
int sysmem_begin_cpu_access(struct sysmem_buffer *buffer, unsigned access);
int sysmem_end_cpu_access(struct sysmem_buffer *buffer, unsigned access);

// Unmaps and closes one buffer, with its further planes, ahead of the others.
void sysmem_close_buffer(struct sysmem_buffer *buffer);

// Unmaps, closes and frees them all.
void sysmem_free_buffers(struct sysmem_buffers *buffers);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
