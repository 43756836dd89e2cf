// Adds one 1080p buffer for three running processes, by turns through sysmem and as a plain memfd.
// It takes the number of rounds, and the milliseconds to pause before each side.
// Each line has the microseconds of both, until every process has touched each page.
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>

#include "elastic.h"

enum { FRAME_BYTES = HD_WIDTH * HD_HEIGHT * 3 / 2 };

static void read_each_page(const volatile char *bytes) {
  CHECK(bytes && bytes != MAP_FAILED);
  for (size_t offset = 0; offset < FRAME_BYTES; offset += PAGE_BYTES) {
    (void)bytes[offset];
  }
}

// Sends a descriptor, or with -1 receives one.
static int pass_fd(int link, int fd) {
  _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(fd))] = {0};
  char byte = 0;
  struct msghdr message = {.msg_iov = &(struct iovec){&byte, 1},
                           .msg_iovlen = 1,
                           .msg_control = control,
                           .msg_controllen = sizeof(control)};
  struct cmsghdr *header = (struct cmsghdr *)control;
  *header = (struct cmsghdr){CMSG_LEN(sizeof(fd)), SOL_SOCKET, SCM_RIGHTS};
  memcpy(CMSG_DATA(header), &fd, sizeof(fd));
  CHECK((fd < 0 ? recvmsg(link, &message, 0) : sendmsg(link, &message, 0)) == 1);
  memcpy(&fd, CMSG_DATA(header), sizeof(fd));
  return fd;
}

static struct sysmem_buffer *newest(const struct participant *self) {
  struct sysmem_buffer *const *buffer = self->buffers->buffer + 1;
  while (!*buffer) {
    buffer++;
  }
  return *buffer;
}

static void read_frames(int token, int link, long round_count) {
  struct participant self = join(sysmem_connect(NULL), token, SYSMEM_DISPLAY_LAYER, 0);
  for (int round = 0; round < round_count; round++) {
    tell(link);
    await_count(&self, 2);
    read_each_page(sysmem_map(newest(&self)));
    tell(link);
    await_count(&self, 1);
    tell(link);
    int fd = pass_fd(link, -1);
    char *bytes = mmap(NULL, FRAME_BYTES, PROT_READ, MAP_SHARED, fd, 0);
    read_each_page(bytes);
    tell(link);
    hear(link);
    munmap(bytes, FRAME_BYTES);
    close(fd);
  }
}

static void hear_both(const int *links) {
  hear(links[0]);
  hear(links[1]);
}

static long add_through_sysmem(struct participant *self, const int *links) {
  long start_micros = now_micros();
  CHECK(!sysmem_add_buffers(self->node, 1));
  update(self);
  write_each_page(sysmem_map(newest(self)), FRAME_BYTES);
  hear_both(links);
  long micros = now_micros() - start_micros;
  CHECK(!sysmem_remove_buffer(self->node, newest(self)));
  return micros;
}

static long add_memfd(const int *links) {
  long start_micros = now_micros();
  int fd = memfd_create("frame", MFD_CLOEXEC);
  CHECK(fd >= 0 && !ftruncate(fd, FRAME_BYTES));
  pass_fd(links[0], fd);
  pass_fd(links[1], fd);
  char *bytes = mmap(NULL, FRAME_BYTES, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
  CHECK(bytes != MAP_FAILED);
  write_each_page(bytes, FRAME_BYTES);
  hear_both(links);
  long micros = now_micros() - start_micros;
  munmap(bytes, FRAME_BYTES);
  close(fd);
  tell(links[0]);
  tell(links[1]);
  return micros;
}

int main(int argc, char **argv) {
  CHECK(argc == 3);
  long round_count = strtol(argv[1], NULL, 10);
  useconds_t pause_micros = 1000 * (useconds_t)strtol(argv[2], NULL, 10);
  int token = -1, links[2];
  struct sysmem_client *client = sysmem_connect(NULL);
  CHECK(client && !sysmem_allocate_shared(client, "add", &token));
  for (int i = 0; i < 2; i++) {
    int theirs = -1, pair[2];
    CHECK(!sysmem_duplicate(client, token, SYSMEM_READ_ONLY, &theirs));
    CHECK(!socketpair(AF_UNIX, SOCK_STREAM, 0, pair));
    if (fork() == 0) {
      read_frames(theirs, pair[1], round_count);
      return 0;
    }
    close(theirs);
    close(pair[1]);
    links[i] = pair[0];
  }
  struct participant self = join(client, token, SYSMEM_VIDEO_HW_DECODER, 1);
  for (int round = 0; round < round_count; round++) {
    hear_both(links);
    usleep(pause_micros);
    long ours_micros = add_through_sysmem(&self, links);
    hear_both(links);
    usleep(pause_micros);
    printf("%ld %ld\n", ours_micros, add_memfd(links));
  }
  CHECK(wait(NULL) > 0 && wait(NULL) > 0);
}
