#include "memory.h"

#include <gst/allocators/allocators.h>

typedef struct Lease {
  struct sysmem_buffer *buffer;
  GstMemory *owner;  // A twin or a further plane keeps the frame's own memory, and has nothing of
                     // what follows.

  // The pump's lock guards the rest while no frame is out.
  Pump *pump;
  struct sysmem_frame *frame;
  GstVideoInfo layout;  // An import that is cached on the memory is good for this one alone.
  guint generation;
  gint writer_count;
  gboolean is_kept;  // Whether it stays for the buffer's next frame.
} Lease;

// Several frames, on several threads, can be of one buffer.
G_LOCK_DEFINE_STATIC(mapping);

static GQuark lease_quark(void) { return g_quark_from_static_string("sysmem-lease"); }

static Lease *own_lease_of(GstMemory *memory) {
  return gst_mini_object_get_qdata(GST_MINI_OBJECT(memory->parent ? memory->parent : memory),
                                   lease_quark());
}

static Lease *lease_of(GstMemory *memory) {
  Lease *lease = own_lease_of(memory);
  return lease && lease->owner ? own_lease_of(lease->owner) : lease;
}

static void free_lease(gpointer data) {
  Lease *lease = data;
  g_clear_pointer(&lease->owner, gst_memory_unref);
  g_free(lease);
}

static GstMemory *new_memory(GstAllocator *allocator, const Lease *lease) {
  GstMemory *memory = gst_fd_allocator_alloc(
      allocator, lease->buffer->fd, lease->buffer->size_bytes, GST_FD_MEMORY_FLAG_DONT_CLOSE);
  gst_mini_object_set_qdata(GST_MINI_OBJECT(memory), lease_quark(),
                            g_memdup2(lease, sizeof(*lease)), free_lease);
  GST_MINI_OBJECT_FLAG_SET(memory, GST_MEMORY_FLAG_READONLY);
  return memory;
}

static unsigned access_of(const GstMapInfo *info) {
  return SYSMEM_ACCESS_READ | (info->flags & GST_MAP_WRITE ? SYSMEM_ACCESS_WRITE : 0);
}

static gpointer map(GstMemory *memory, GstMapInfo *info, G_GNUC_UNUSED gsize size) {
  Lease *lease = lease_of(memory);
  G_LOCK(mapping);
  gpointer address = sysmem_map(own_lease_of(memory)->buffer);
  G_UNLOCK(mapping);
  if (!address || sysmem_begin_cpu_access(own_lease_of(memory)->buffer, access_of(info)) < 0) {
    return NULL;
  }
  g_atomic_int_add(&lease->writer_count, info->flags & GST_MAP_WRITE ? 1 : 0);
  return address;
}

static void unmap(GstMemory *memory, GstMapInfo *info) {
  Lease *lease = lease_of(memory);
  g_atomic_int_add(&lease->writer_count, info->flags & GST_MAP_WRITE ? -1 : 0);
  sysmem_end_cpu_access(own_lease_of(memory)->buffer, access_of(info));
}

// A decoder keeps its reference frames mapped for writing, and GstVideoDecoder then copies each one
// in order to set its timestamp. That copy is answered with a read-only twin on the same bytes. A
// copy of a twin is real, so an element that draws on frames leaves the decoder's alone.
static GstMemory *copy(GstMemory *memory, gssize offset, gssize size) {
  Lease *lease = lease_of(memory);
  gsize size_bytes = size < 0 ? memory->size - MIN(memory->size, (gsize)offset) : (gsize)size;
  if (!GST_MEMORY_IS_READONLY(memory) && g_atomic_int_get(&lease->writer_count) > 0 &&
      size_bytes == memory->maxsize) {
    return new_memory(memory->allocator,
                      &(Lease){.buffer = lease->buffer, .owner = gst_memory_ref(memory)});
  }
  GstMapInfo source;
  if (!gst_memory_map(memory, &source, GST_MAP_READ)) {
    return NULL;
  }
  GST_CAT_DEBUG(_gst_debug_get_category("GST_PERFORMANCE"),
                "copying %" G_GSIZE_FORMAT " bytes of shared memory", size_bytes);
  gpointer bytes = g_memdup2(source.data + offset, size_bytes);
  gst_memory_unmap(memory, &source);
  return gst_memory_new_wrapped(0, bytes, size_bytes, 0, size_bytes, bytes, g_free);
}

static void init_allocator(GTypeInstance *instance, G_GNUC_UNUSED gpointer type) {
  GstAllocator *allocator = (GstAllocator *)instance;
  allocator->mem_map_full = map;
  allocator->mem_unmap_full = unmap;
  allocator->mem_copy = copy;
}

static GType allocator_type(gboolean is_dmabuf) {
  static gsize types[2];
  if (g_once_init_enter(&types[is_dmabuf])) {
    GType parent = is_dmabuf ? GST_TYPE_DMABUF_ALLOCATOR : GST_TYPE_FD_ALLOCATOR;
    GTypeQuery sizes;
    g_type_query(parent, &sizes);
    g_once_init_leave(&types[is_dmabuf],
                      g_type_register_static_simple(
                          parent, is_dmabuf ? "SysmemDmaBufAllocator" : "SysmemFdAllocator",
                          sizes.class_size, NULL, sizes.instance_size, init_allocator, 0));
  }
  return types[is_dmabuf];
}

// Its last user has gone. It is freed unless its buffer keeps it.
static gboolean end_frame(GstMiniObject *object) {
  Lease *lease = own_lease_of((GstMemory *)object);
  Pump *pump = lease->pump;
  if (!lease->frame) {
    return TRUE;
  }
  pump_lock(pump);
  struct sysmem_frame *frame = g_steal_pointer(&lease->frame);
  gboolean is_kept = lease->is_kept;
  if (is_kept) {
    gst_mini_object_ref(object);
  }
  sysmem_frame_release(frame);
  pump_unlock_changed(pump);
  pump_unref(pump);
  return !is_kept;
}

static void stop_keeping(void *memory) {
  Lease *lease = own_lease_of(memory);
  lease->is_kept = FALSE;
  if (!lease->frame) {
    pump_discard(lease->pump, memory);
  }
}

static GstMemory *take_memory(Pump *pump, struct sysmem_frame *frame, const GstVideoInfo *layout) {
  Lease *kept = frame->buffer_data ? own_lease_of(frame->buffer_data) : NULL;
  if (kept && !kept->frame && layout_same_picture(&kept->layout, layout) &&
      layout_same_planes(&kept->layout, layout)) {
    return frame->buffer_data;
  }
  g_autoptr(GstAllocator) allocator =
      gst_object_ref_sink(g_object_new(allocator_type(frame->buffer->is_dmabuf), NULL));
  GstMemory *memory = new_memory(
      allocator,
      &(Lease){.buffer = frame->buffer, .pump = pump, .layout = *layout, .is_kept = TRUE});
  memory->mini_object.dispose = end_frame;
  sysmem_frame_set_buffer_data(frame, memory, stop_keeping);
  return memory;
}

GstBuffer *memory_wrap(Pump *pump, struct sysmem_frame *frame, const GstVideoInfo *layout,
                       guint generation) {
  pump_lock(pump_ref(pump));
  GstMemory *memory = take_memory(pump, frame, layout);
  own_lease_of(memory)->frame = frame;
  own_lease_of(memory)->generation = generation;
  pump_unlock(pump);
  memory->offset = 0;
  memory->size = memory->maxsize;
  GST_MINI_OBJECT_FLAG_UNSET(memory,
                             frame->buffer->writable ? (guint)GST_MEMORY_FLAG_READONLY : 0U);
  GstBuffer *buffer = layout_new_buffer(layout, memory);
  guint plane = 1;
  for (struct sysmem_buffer *piece = frame->buffer->next_plane; piece; piece = piece->next_plane) {
    gst_buffer_get_video_meta(buffer)->offset[plane++] += gst_buffer_get_size(buffer);
    gst_buffer_append_memory(
        buffer,
        new_memory(memory->allocator, &(Lease){.buffer = piece, .owner = gst_memory_ref(memory)}));
  }
  return buffer;
}

struct sysmem_frame *memory_frame(GstBuffer *buffer, const Pump *pump, guint generation) {
  Lease *lease =
      gst_buffer_n_memory(buffer) == 1 ? lease_of(gst_buffer_peek_memory(buffer, 0)) : NULL;
  return lease && lease->pump == pump && lease->generation == generation ? lease->frame : NULL;
}

void memory_seal(GstMemory *memory) {
  Lease *lease = lease_of(memory);
  GST_MINI_OBJECT_FLAG_SET(memory, GST_MEMORY_FLAG_READONLY);
  if (g_atomic_int_get(&lease->writer_count) > 0) {
    sysmem_end_cpu_access(lease->buffer, SYSMEM_ACCESS_WRITE);
    sysmem_begin_cpu_access(lease->buffer, SYSMEM_ACCESS_READ);
  }
}
