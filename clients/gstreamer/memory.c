#include "memory.h"

#include <gst/allocators/allocators.h>

typedef struct {
  Pump *pump;
  struct sysmem_frame *frame;
  guint generation;
  gint writer_count;
} Lease;

// Several frames, on several threads, can be of one buffer.
G_LOCK_DEFINE_STATIC(mapping);

static GQuark lease_quark(void) { return g_quark_from_static_string("sysmem-lease"); }

static Lease *lease_of(GstMemory *memory) {
  return gst_mini_object_get_qdata(GST_MINI_OBJECT(memory->parent ? memory->parent : memory),
                                   lease_quark());
}

static struct sysmem_buffer *buffer_of(const Lease *lease) { return lease->frame->buffer; }

static void end_lease(gpointer data) {
  Lease *lease = data;
  pump_release(lease->pump, lease->frame);
  pump_unref(lease->pump);
}

static void unref_lease(gpointer lease) { g_atomic_rc_box_release_full(lease, end_lease); }

static GstMemory *new_memory(GstAllocator *allocator, Lease *lease, gboolean writable) {
  GstMemory *memory = gst_fd_allocator_alloc(
      allocator, buffer_of(lease)->fd, buffer_of(lease)->size_bytes, GST_FD_MEMORY_FLAG_DONT_CLOSE);
  gst_mini_object_set_qdata(GST_MINI_OBJECT(memory), lease_quark(), lease, unref_lease);
  GST_MINI_OBJECT_FLAG_SET(memory, writable ? 0 : GST_MEMORY_FLAG_READONLY);
  return memory;
}

static unsigned access_of(const GstMapInfo *info) {
  return SYSMEM_ACCESS_READ | (info->flags & GST_MAP_WRITE ? SYSMEM_ACCESS_WRITE : 0);
}

static gpointer map(GstMemory *memory, GstMapInfo *info, G_GNUC_UNUSED gsize size) {
  Lease *lease = lease_of(memory);
  G_LOCK(mapping);
  gpointer address = sysmem_map(buffer_of(lease));
  G_UNLOCK(mapping);
  if (!address || sysmem_begin_cpu_access(buffer_of(lease), access_of(info)) < 0) {
    return NULL;
  }
  g_atomic_int_add(&lease->writer_count, info->flags & GST_MAP_WRITE ? 1 : 0);
  return address;
}

static void unmap(GstMemory *memory, GstMapInfo *info) {
  Lease *lease = lease_of(memory);
  g_atomic_int_add(&lease->writer_count, info->flags & GST_MAP_WRITE ? -1 : 0);
  sysmem_end_cpu_access(buffer_of(lease), access_of(info));
}

// A decoder keeps its reference frames mapped for writing, and GstVideoDecoder then copies each one
// in order to set its timestamp. That copy is answered with a read-only twin on the same bytes. A
// copy of a twin is real, so an element that draws on frames leaves the decoder's alone.
static GstMemory *copy(GstMemory *memory, gssize offset, gssize size) {
  Lease *lease = lease_of(memory);
  gsize size_bytes = size < 0 ? memory->size - MIN(memory->size, (gsize)offset) : (gsize)size;
  if (!GST_MEMORY_IS_READONLY(memory) && g_atomic_int_get(&lease->writer_count) > 0 &&
      size_bytes == memory->maxsize) {
    return new_memory(memory->allocator, g_atomic_rc_box_acquire(lease), FALSE);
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

GstMemory *memory_wrap(Pump *pump, struct sysmem_frame *frame, guint generation) {
  Lease *lease = g_atomic_rc_box_new(Lease);
  *lease = (Lease){.pump = pump_ref(pump), .frame = frame, .generation = generation};
  GstAllocator *allocator =
      gst_object_ref_sink(g_object_new(allocator_type(buffer_of(lease)->is_dmabuf), NULL));
  GstMemory *memory = new_memory(allocator, lease, buffer_of(lease)->writable);
  gst_object_unref(allocator);
  return memory;
}

struct sysmem_frame *memory_frame(GstMemory *memory, const Pump *pump, guint generation) {
  Lease *lease = lease_of(memory);
  return lease && lease->pump == pump && lease->generation == generation ? lease->frame : NULL;
}

void memory_seal(GstMemory *memory) {
  Lease *lease = lease_of(memory);
  GST_MINI_OBJECT_FLAG_SET(memory, GST_MEMORY_FLAG_READONLY);
  if (g_atomic_int_get(&lease->writer_count) > 0) {
    sysmem_end_cpu_access(buffer_of(lease), SYSMEM_ACCESS_WRITE);
    sysmem_begin_cpu_access(buffer_of(lease), SYSMEM_ACCESS_READ);
  }
}
