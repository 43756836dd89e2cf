// Two participants share a buffer through systemd's sd-varlink 257, with none of our client code.
// The library is loaded at run time, so that this builds on a system whose own systemd is older.
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "check.h"

typedef struct sd_varlink sd_varlink;
typedef struct sd_json_variant sd_json_variant;

static int (*sd_varlink_connect_address)(sd_varlink **, const char *);
static int (*sd_varlink_set_allow_fd_passing_input)(sd_varlink *, int);
static int (*sd_varlink_set_allow_fd_passing_output)(sd_varlink *, int);
static int (*sd_varlink_push_dup_fd)(sd_varlink *, int);
static int (*sd_varlink_take_fd)(sd_varlink *, size_t);
static int (*sd_varlink_call)(sd_varlink *, const char *, sd_json_variant *, sd_json_variant **,
                              const char **);
static int (*sd_json_parse)(const char *, int, sd_json_variant **, unsigned *, unsigned *);

#define LOAD(name) CHECK((*(void **)&(name) = dlsym(library, #name)))

static sd_varlink *connect_to_allocator(void) {
  sd_varlink *link = NULL;
  CHECK(sd_varlink_connect_address(&link, getenv("SYSMEM_SOCKET")) >= 0);
  CHECK(sd_varlink_set_allow_fd_passing_input(link, 1) >= 0);
  CHECK(sd_varlink_set_allow_fd_passing_output(link, 1) >= 0);
  return link;
}

// Returns the reply's first descriptor, or a negative number.
static int call(sd_varlink *link, const char *method, const char *json, int fd) {
  sd_json_variant *parameters = NULL, *reply = NULL;
  const char *error = NULL;
  CHECK(sd_json_parse(json, 0, &parameters, NULL, NULL) >= 0);
  CHECK(fd < 0 || sd_varlink_push_dup_fd(link, fd) == 0);
  CHECK(sd_varlink_call(link, method, parameters, &reply, &error) >= 0);
  if (error) {
    errx(1, "%s: %s", method, error);
  }
  return sd_varlink_take_fd(link, 0);
}

static sd_varlink *join(int token) {
  sd_varlink *link = connect_to_allocator();
  CHECK(call(link, "org.sysmem.allocator.Bind", "{\"token_fd\": 0}", token) >= 0);
  call(link, "org.sysmem.allocator.SetConstraints",
       "{\"node\": 1, \"constraints\": {\"usage\": {\"cpu\": [\"write\"]}, "
       "\"min_buffer_count_for_camping\": 32, \"buffer_memory_constraints\": {\"min_size_bytes\": "
       "4096}}}",
       -1);
  return link;
}

int main(void) {
  void *library = dlopen("libsystemd.so.0", RTLD_NOW);
  CHECK(library);
  LOAD(sd_varlink_connect_address);
  LOAD(sd_varlink_set_allow_fd_passing_input);
  LOAD(sd_varlink_set_allow_fd_passing_output);
  LOAD(sd_varlink_push_dup_fd);
  LOAD(sd_varlink_take_fd);
  LOAD(sd_varlink_call);
  LOAD(sd_json_parse);

  sd_varlink *first = connect_to_allocator();
  int token = call(first, "org.sysmem.allocator.AllocateShared", "{}", -1);
  int child = call(first, "org.sysmem.allocator.Duplicate",
                   "{\"token_fd\": 0, \"rights\": \"read_only\"}", token);
  sd_varlink *writer = join(token), *reader = join(child);
  int written = call(writer, "org.sysmem.allocator.GetBuffers", "{\"node\": 1}", -1);
  int seen = call(reader, "org.sysmem.allocator.GetBuffers", "{\"node\": 1}", -1);

  char text[6] = "";
  CHECK(pwrite(written, "frame", 5, 0) == 5 && pread(seen, text, 5, 0) == 5);
  CHECK(strcmp(text, "frame") == 0 && pwrite(seen, "x", 1, 0) < 0);
  CHECK(sd_varlink_take_fd(reader, 63) >= 0);
  puts("ok: sd-varlink shares 64 buffers");
}
