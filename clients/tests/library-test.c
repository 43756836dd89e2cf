// Tests libsysmem against the board amlogic-sim, at $SYSMEM_SOCKET.
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sysmem.h>
#include <unistd.h>

#include "check.h"

#define OK(call) \
  ((call) == SYSMEM_OK ? (void)0 : errx(1, "line %d: %s", __LINE__, sysmem_reason(client)))
#define PAGES(how, count)                                         \
  SYSMEM_CONSTRAINTS(.usage = (how), .min_buffer_count = (count), \
                     .memory = SYSMEM_MEMORY(.min_size_bytes = 4096))

enum { PATIENCE_MS = 30000 };

static struct sysmem_client *client;

static int new_token(void) {
  int token = -1;
  OK(sysmem_allocate_shared(client, "test", &token));
  return token;
}

static struct sysmem_node *bind_as(int token, const char *name) {
  struct sysmem_node *node = NULL;
  OK(sysmem_bind(client, token, name, &node));
  return node;
}

static struct sysmem_node *join(int token, const char *name,
                                const struct sysmem_constraints *needs) {
  struct sysmem_node *node = bind_as(token, name);
  OK(sysmem_set_constraints(node, needs));
  return node;
}

static struct sysmem_buffers *buffers_of(struct sysmem_node *node) {
  struct sysmem_buffers *buffers = NULL;
  OK(sysmem_get_buffers(node, PATIENCE_MS, &buffers));
  return buffers;
}

static short events_within(int fd, int timeout_ms) {
  struct pollfd entry = {.fd = fd, .events = POLLIN};
  CHECK(poll(&entry, 1, timeout_ms) >= 0);
  return entry.revents;
}

static void expect_record(int fd, const char *expected) {
  char record[16] = "";
  CHECK(events_within(fd, PATIENCE_MS) && read(fd, record, sizeof(record) - 1) > 0);
  CHECK(strcmp(record, expected) == 0);
}

static void a_reader_sees_what_a_writer_wrote_and_cannot_write(void) {
  int token = new_token(), child = -1;
  OK(sysmem_duplicate(client, token, SYSMEM_READ_ONLY, &child));
  struct sysmem_node *writer = join(token, "writer", PAGES(SYSMEM_CPU_WRITE, 2));
  struct sysmem_buffers *none = NULL;
  CHECK(sysmem_get_buffers(writer, 0, &none) == SYSMEM_TIMED_OUT && !none);
  CHECK(!events_within(sysmem_node_fd(writer), 0));
  struct sysmem_node *reader = join(child, "reader", PAGES(SYSMEM_CPU_WRITE, 1));
  CHECK(events_within(sysmem_node_fd(writer), PATIENCE_MS) == POLLIN);

  struct sysmem_buffers *written = buffers_of(writer), *seen = buffers_of(reader);
  CHECK(sysmem_begin_cpu_access(written->buffer[1], SYSMEM_ACCESS_WRITE) == 0);
  memset(sysmem_map(written->buffer[1]), 7, 4096);
  CHECK(sysmem_end_cpu_access(written->buffer[1], SYSMEM_ACCESS_WRITE) == 0);

  CHECK(((char *)sysmem_map(seen->buffer[1]))[4095] == 7 && !*(char *)sysmem_map(seen->buffer[0]));
  CHECK(mprotect(sysmem_map(seen->buffer[1]), 4096, PROT_WRITE) < 0 && errno == EACCES);
  CHECK(sysmem_begin_cpu_access(seen->buffer[1], SYSMEM_ACCESS_WRITE) < 0 && errno == EACCES);
  CHECK(fcntl(seen->buffer[0]->fd, F_GETFD) == FD_CLOEXEC);
  uint64_t collection_id = 0;
  uint32_t index = 0;
  OK(sysmem_look_up(client, seen->buffer[1]->fd, &collection_id, &index));
  CHECK(collection_id == written->collection_id && index == 1);
  sysmem_free_buffers(written);
  sysmem_free_buffers(seen);
}

static void a_refusal_keeps_its_sentence_and_its_conflict(void) {
  struct sysmem_node *node = join(new_token(), "greedy", PAGES(SYSMEM_CPU_READ, 65));
  struct sysmem_buffers *none = NULL;

  CHECK(sysmem_get_buffers(node, 0, &none) == SYSMEM_NOT_SUPPORTED);

  CHECK(strstr(sysmem_reason(client), "'greedy' needs min_buffer_count 65"));
  CHECK(strstr(sysmem_conflict_json(client), "\"A8\""));
  CHECK(events_within(sysmem_node_fd(node), PATIENCE_MS) & POLLHUP);
  OK(sysmem_abort(node, sysmem_reason(client)));
  CHECK(!*sysmem_reason(client) && !sysmem_conflict_json(client));
}

static void every_usage_and_every_number_has_a_name_that_the_allocator_knows(void) {
  struct sysmem_image_constraints *image =
      SYSMEM_IMAGE(.pixel_format = "R8", .format_modifier = "LINEAR",
                   .color_spaces = SYSMEM_NAMES("SRGB"));
  for (size_t at = offsetof(struct sysmem_image_constraints, min_coded_width); at < sizeof(*image);
       at += sizeof(uint32_t)) {
    memcpy((char *)image + at, &(uint32_t){64}, sizeof(uint32_t));
  }
  image->layers = 1;
  image->max_coded_width_times_coded_height = 4096;
  struct sysmem_memory_constraints *memory =
      SYSMEM_MEMORY(.max_size_bytes = 1 << 20, .address_bits = 64,
                    .min_physical_base_alignment = 4096, .domains = SYSMEM_DOMAIN_RAM,
                    .heap_permitted = SYSMEM_NAMES("SYSTEM_RAM"),
                    .heap_names = SYSMEM_NAMES("SysmemContiguousPool"), .cache_mode = "cached");

  struct sysmem_buffers *buffers = buffers_of(
      join(new_token(), NULL,
           SYSMEM_CONSTRAINTS(.usage = (SYSMEM_VULKAN_BUFFER_INDIRECT << 1) - SYSMEM_CPU_READ,
                              .min_buffer_count_for_camping = 1,
                              .min_buffer_count_for_dedicated_slack = 2,
                              .min_buffer_count_for_shared_slack = 4, .max_buffer_count = 7,
                              .memory = memory, .images = SYSMEM_IMAGES(image))));

  CHECK(buffers->count == 7 && buffers->domain == SYSMEM_DOMAIN_RAM && buffers->emulated &&
        buffers->is_physically_contiguous);
  CHECK(buffers->image->tail_offset == 4096 && buffers->image->tail_bytes == 64 + 64 * 16);
  CHECK(buffers->image->drm_fourcc == 0x20203852 && strcmp(buffers->color_space, "SRGB") == 0);
  sysmem_free_buffers(buffers);
}

static void planes_can_be_separate_and_are_laid_out_for_the_kernel(void) {
  struct sysmem_node *node =
      join(new_token(), NULL,
           SYSMEM_CONSTRAINTS(.usage = SYSMEM_CPU_WRITE, .min_buffer_count = 2,
                              .images = SYSMEM_IMAGES(
                                  SYSMEM_IMAGE(.drm_formats =
                                                   SYSMEM_NAMES("ZZZZ", "NV12:ALLWINNER_TILED"),
                                               .plane_buffers = "separate",
                                               .required_max_size_list =
                                                   (struct sysmem_size[]){{128, 64}, {0, 0}}))));
  struct sysmem_buffers *buffers = buffers_of(node);
  struct sysmem_image *image = NULL;

  OK(sysmem_get_layout(node, (struct sysmem_size){40, 30}, (struct sysmem_size){0, 0}, &image));

  struct sysmem_buffer *luma = buffers->buffer[1];
  CHECK(luma->size_bytes == 8192 && luma->next_plane->size_bytes == 4096 &&
        !luma->next_plane->next_plane);
  CHECK(image->drm_modifier == 0x0900000000000001 && image->drm_planes[1].pitch == 64);
  free(image);
  sysmem_free_buffers(buffers);
}

static void a_format_has_any_tools_name_and_may_have_a_stated_layout(void) {
  struct sysmem_stated_layout layout = {64, 32, 1, {{4096, 512, 16384}}};
  struct sysmem_buffers *buffers = buffers_of(join(
      new_token(), NULL,
      SYSMEM_CONSTRAINTS(.usage = SYSMEM_CPU_WRITE, .min_buffer_count = 1,
                         .images =
                             SYSMEM_IMAGES(SYSMEM_IMAGE(.drm_formats = SYSMEM_NAMES(
                                                            "bgr0:DRM_FORMAT_MOD_VIVANTE_TILED"))),
                         .stated_layout = &layout)));

  CHECK(buffers->image->drm_modifier == 0x0600000000000001 &&
        memcmp(&buffers->image->drm_fourcc, "XR24", 4) == 0);
  CHECK(buffers->image->drm_planes[0].offset == 4096 &&
        buffers->image->drm_planes[0].pitch == 512 && buffers->buffer[0]->size_bytes == 20480);
  sysmem_free_buffers(buffers);
}

static void structs_of_older_and_newer_headers_are_taken(void) {
  struct {
    struct sysmem_constraints known;
    uint64_t added;
  } newer = {*PAGES(SYSMEM_CPU_READ, 3), 1};
  newer.known.size = sizeof(newer);
  struct sysmem_node *node = bind_as(new_token(), NULL);
  CHECK(sysmem_set_constraints(node, &newer.known) == SYSMEM_NOT_SUPPORTED);
  newer.added = 0;
  OK(sysmem_set_constraints(node, &newer.known));

  // On the heap, so that a read past its end is caught.
  size_t older_size = offsetof(struct sysmem_constraints, images);
  newer.known.size = older_size;
  void *older = malloc(older_size);
  CHECK(older);
  struct sysmem_buffers *buffers =
      buffers_of(join(new_token(), NULL, memcpy(older, &newer, older_size)));
  CHECK(buffers->count == 3);
  free(older);
  sysmem_free_buffers(buffers);
}

static void a_group_falls_back_on_its_second_child(void) {
  int token = new_token(), children[2];
  OK(sysmem_create_group(client, token, 2, (unsigned[]){0, SYSMEM_READ_ONLY}, children));
  OK(sysmem_validate(client, token));
  OK(sysmem_release_token(client, token));
  struct sysmem_node *first = join(children[0], "first", PAGES(SYSMEM_CPU_WRITE, 65));
  struct sysmem_node *second = bind_as(children[1], "second");

  OK(sysmem_set_constraints_json(second,
                                 "{\"usage\": {\"cpu\": [\"write\"]}, \"min_buffer_count\": 1, "
                                 "\"buffer_memory_constraints\": {\"min_size_bytes\": 1}}"));

  struct sysmem_buffers *buffers = buffers_of(second);
  CHECK(!buffers->buffer[0]->writable);
  CHECK(sysmem_get_buffers(first, 0, &buffers) == SYSMEM_NOT_SUPPORTED);
  CHECK(strstr(sysmem_conflict_json(client), "NOT_SELECTED"));
  sysmem_free_buffers(buffers);
}

static void a_weak_holder_is_asked_for_each_buffer_as_its_last_strong_holder_goes(void) {
  struct sysmem_node *strong = join(new_token(), "strong", PAGES(SYSMEM_CPU_WRITE, 2));
  int token = -1, close_fd = -1, released_fd = -1, freed_fd = -1;
  OK(sysmem_attach_token(strong, SYSMEM_WEAK, &token));
  OK(sysmem_track_share(client, token, &freed_fd));
  struct sysmem_node *weak = bind_as(token, "weak");
  OK(sysmem_set_weak_ok(weak, false, &close_fd));
  OK(sysmem_set_constraints(weak, PAGES(SYSMEM_CPU_READ, 1)));
  struct sysmem_buffers *kept = buffers_of(strong), *borrowed = buffers_of(weak);
  OK(sysmem_track_lifetime(strong, 1, &released_fd));
  OK(sysmem_release(strong));
  CHECK(borrowed->buffer[0]->weak && !events_within(close_fd, 0));

  sysmem_close_buffer(kept->buffer[1]);
  expect_record(close_fd, "1");
  CHECK(!events_within(released_fd, 0) && !events_within(freed_fd, 0));
  sysmem_close_buffer(borrowed->buffer[1]);
  expect_record(released_fd, "done");
  sysmem_free_buffers(kept);
  expect_record(close_fd, "0");
  expect_record(freed_fd, "done");

  sysmem_free_buffers(borrowed);
  CHECK(close(close_fd) + close(released_fd) + close(freed_fd) == 0);
}

static void misuse_is_refused_and_the_connection_goes_on(void) {
  struct sysmem_node *node = NULL;
  CHECK(sysmem_bind(client, dup(STDERR_FILENO), NULL, &node) == SYSMEM_NOT_FOUND);
  CHECK(sysmem_validate(client, 999) == SYSMEM_INVALID_ARGS);
  CHECK(!sysmem_connect("/nowhere") && errno == ENOENT);
  node = bind_as(new_token(), NULL);
  CHECK(sysmem_set_constraints_json(node, "{") == SYSMEM_INVALID_ARGS);
  CHECK(sysmem_set_constraints_json(node, "{\"usgae\": {}}") == SYSMEM_INVALID_ARGS);
  CHECK(strstr(sysmem_reason(client), "usgae"));
  OK(sysmem_set_name(node, 1, "renamed"));
  OK(sysmem_set_constraints(node, PAGES(SYSMEM_CPU_READ, 1)));
  CHECK(sysmem_set_constraints(node, NULL) == SYSMEM_BAD_STATE);
}

static void a_broken_allocator_is_an_error_and_no_crash(void) {
  static const char *const replies[] = {"",
                                        "[",
                                        "[]",
                                        "{}",
                                        "{\"parameters\": {\"token_fd\": 3}}",
                                        "{\"error\": \"org.sysmem.allocator.Failed\"}"};
  char folder[] = "/tmp/sysmem-test-XXXXXX";
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  CHECK(mkdtemp(folder) &&
        snprintf(address.sun_path, sizeof(address.sun_path), "%s/s", folder) > 0);
  int listener = socket(AF_UNIX, SOCK_STREAM, 0), token = -1;
  CHECK(bind(listener, (struct sockaddr *)&address, sizeof(address)) == 0 &&
        listen(listener, 1) == 0);
  for (size_t i = 0; i < sizeof(replies) / sizeof(replies[0]); i++) {
    struct sysmem_client *deceived = sysmem_connect(address.sun_path);
    int server = accept(listener, NULL, NULL);
    CHECK(write(server, replies[i], strlen(replies[i]) + 1) > 0 && close(server) == 0);
    CHECK(sysmem_allocate_shared(deceived, NULL, &token) == SYSMEM_INTERNAL);
    CHECK(sysmem_allocate_shared(deceived, NULL, &token) == SYSMEM_PEER_CLOSED && token == -1);
    sysmem_disconnect(deceived);
  }
  CHECK(close(listener) + unlink(address.sun_path) + rmdir(folder) == 0);
}

static int open_count(void) {
  DIR *folder = opendir("/proc/self/fd");
  CHECK(folder);
  int count = 0;
  while (readdir(folder)) {
    count++;
  }
  closedir(folder);
  return count;
}

static struct sysmem_node *elastic(int token, uint64_t usage, uint32_t camping) {
  return join(token, "elastic",
              SYSMEM_CONSTRAINTS(.usage = usage, .min_buffer_count_for_camping = camping,
                                 .elastic = true, .memory = SYSMEM_MEMORY(.min_size_bytes = 4096)));
}

static void an_update_keeps_the_mappings_of_the_buffers_that_stay(void) {
  int token = new_token(), theirs = -1;
  OK(sysmem_duplicate(client, token, SYSMEM_READ_ONLY, &theirs));
  struct sysmem_node *writer = elastic(token, SYSMEM_CPU_WRITE, 1);
  struct sysmem_node *reader = elastic(theirs, SYSMEM_CPU_READ, 1);
  struct sysmem_buffers *written = buffers_of(writer), *seen = buffers_of(reader);
  const char *second = sysmem_map(seen->buffer[1]);
  OK(sysmem_update_buffers(reader, seen));

  CHECK(sysmem_remove_buffer(writer, written->buffer[0]) == SYSMEM_BAD_STATE);
  OK(sysmem_add_buffers(writer, 2));
  CHECK(sysmem_remove_buffer(reader, seen->buffer[0]) == SYSMEM_ACCESS_DENIED);
  CHECK(sysmem_remove_buffer(writer, written->buffer[9]) == SYSMEM_NOT_FOUND);
  CHECK(sysmem_add_buffers(writer, 61) == SYSMEM_NOT_SUPPORTED);
  OK(sysmem_remove_buffer(writer, written->buffer[0]));
  CHECK(sysmem_remove_buffer(writer, written->buffer[0]) == SYSMEM_NOT_FOUND);
  OK(sysmem_update_buffers(writer, written));
  *(char *)sysmem_map(written->buffer[1]) = 1;
  *(char *)sysmem_map(written->buffer[3]) = 3;

  CHECK(events_within(sysmem_node_fd(reader), PATIENCE_MS) == POLLIN);
  OK(sysmem_update_buffers(reader, seen));
  CHECK(seen->count == 3 && seen->guaranteed_count == 2 && !seen->buffer[0]);
  CHECK(*second == 1 && *(char *)sysmem_map(seen->buffer[3]) == 3 && !seen->buffer[3]->writable);

  OK(sysmem_set_camping(reader, 4, PATIENCE_MS));
  OK(sysmem_update_buffers(reader, seen));
  CHECK(seen->count == 5 && seen->guaranteed_count == 5);
  sysmem_free_buffers(written);
  sysmem_free_buffers(seen);
}

static void a_node_that_is_not_elastic_is_told_so(void) {
  struct sysmem_node *node = join(new_token(), "fixed", PAGES(SYSMEM_CPU_WRITE, 2));
  struct sysmem_buffers *buffers = buffers_of(node);
  int room_fd = -1;
  CHECK(sysmem_update_buffers(node, buffers) == SYSMEM_BAD_STATE);
  CHECK(sysmem_add_buffers(node, 1) == SYSMEM_BAD_STATE);
  CHECK(sysmem_set_camping(node, 1, 0) == SYSMEM_BAD_STATE);
  CHECK(sysmem_track_room(node, &room_fd) == SYSMEM_BAD_STATE);
  CHECK(buffers->guaranteed_count == 2 && buffers->buffer[1]->fd >= 0);
  sysmem_free_buffers(buffers);
}

static void run(void (*test)(void), const char *name) {
  int before = open_count();
  client = sysmem_connect(NULL);
  CHECK(client);
  test();
  sysmem_disconnect(client);
  CHECK(open_count() == before);
  printf("ok: %s\n", name);
}

#define RUN(test) run(test, #test)

int main(void) {
  RUN(a_reader_sees_what_a_writer_wrote_and_cannot_write);
  RUN(a_refusal_keeps_its_sentence_and_its_conflict);
  RUN(every_usage_and_every_number_has_a_name_that_the_allocator_knows);
  RUN(planes_can_be_separate_and_are_laid_out_for_the_kernel);
  RUN(a_format_has_any_tools_name_and_may_have_a_stated_layout);
  RUN(structs_of_older_and_newer_headers_are_taken);
  RUN(a_group_falls_back_on_its_second_child);
  RUN(a_weak_holder_is_asked_for_each_buffer_as_its_last_strong_holder_goes);
  RUN(an_update_keeps_the_mappings_of_the_buffers_that_stay);
  RUN(a_node_that_is_not_elastic_is_told_so);
  RUN(misuse_is_refused_and_the_connection_goes_on);
  RUN(a_broken_allocator_is_an_error_and_no_crash);
}
