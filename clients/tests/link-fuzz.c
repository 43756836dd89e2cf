// A libFuzzer target. The input is records, each ending in a NUL. They go through a real socket to
// a consumer or to a producer, by the first byte. That end has a collection already, from an
// allocator that then falls silent.
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "../libsysmem/stream/consumer.h"
#include "../libsysmem/stream/producer.h"
#include "check.h"

enum { SIZE_BYTES = 8192, BUFFER_COUNT = 3 };

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size);

static const char REPLY[] =
    "{'buffer_count':3,'guaranteed_count':3,'buffer_settings':{'size_bytes':8192,'coherency_domain'"
    ":'CPU'},'ids':['1','2','3'],"
    "'image':{'coded_width':64,'coded_height':64,'drm':{'format':'NV12'},"
    "'planes':[{'byte_offset':0,'bytes_per_row':64},{'byte_offset':4096,'bytes_per_row':64}]},"
    "'buffers':[{'id':'1','index':0,'buffer_fd':0},{'id':'2','index':1,'buffer_fd':1},{'id':'3','"
    "index':2,'buffer_fd':2}]}";

static int count_descriptors(void) {
  int count = 0;
  for (int fd = 0; fd < 64; fd++) {
    count += fcntl(fd, F_GETFD) >= 0;
  }
  return count;
}

static int open_allocator(void) {
  struct sockaddr_un address = {.sun_family = AF_UNIX, .sun_path = "allocator"};
  int listener = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0);
  unlink(address.sun_path);
  CHECK(!bind(listener, (struct sockaddr *)&address, sizeof(address)) && !listen(listener, 64) &&
        !setenv("SYSMEM_SOCKET", address.sun_path, 1));
  return listener;
}

static void allocate(struct collection *collection) {
  CHECK(ways_copy(&collection->ways, &collection->stream->ways, false));
  struct call *call = &collection->call;
  call_begin(call, collection->client);
  call->reply = call->message = json_tokener_parse(REPLY);
  while (call->fd_count < BUFFER_COUNT) {
    CHECK(!ftruncate(call->fds[call->fd_count++] = memfd_create("buffer", 0), SIZE_BYTES));
  }
  collection->buffers = read_settings(call);
  collection->agreed_camping_count = 1;
  collection_merge(collection);
  CHECK(call_end(call) == SYSMEM_OK);
}

// The library promises that a frame's crop lies within its buffer.
static void consume(struct sysmem_stream *stream) {
  const struct sysmem_event *event = NULL;
  while (sysmem_stream_next(stream, &event) == SYSMEM_OK) {
    const struct sysmem_frame *frame = event->frame;
    for (uint32_t i = 0; frame && i < 2; i++) {
      uint64_t last_row = (frame->crop_y + frame->crop_height - 1) >> i;
      CHECK(frame->planes[i].offset + last_row * frame->planes[i].pitch + frame->crop_x +
                frame->crop_width <=
            SIZE_BYTES);
    }
    sysmem_frame_release(event->frame);
  }
}

// A consumer can stop its own frames, but cannot fail the producer.
static void produce(struct sysmem_stream *stream) {
  struct sysmem_frame *frame = NULL;
  if (sysmem_stream_acquire(stream, 0, &frame) == SYSMEM_OK) {
    sysmem_stream_send(frame);
    sysmem_frame_release(frame);
  }
  CHECK(sysmem_stream_state(stream)->status == SYSMEM_OK);
}

static int connect_consumer(struct sysmem_stream *stream) {
  int listener = link_listen("link");
  consume(stream);
  int link = accept4(listener, NULL, NULL, SOCK_NONBLOCK);
  close(listener);
  allocate(collection_new(stream, 1));
  return link;
}

static int connect_to_producer(struct producer *producer) {
  sysmem_stream_acquire(&producer->stream, 0, &(struct sysmem_frame *){NULL});
  allocate(producer->active = producer->next);
  producer->next = NULL;
  int link = link_connect("link");
  sysmem_stream_dispatch(&producer->stream);
  CHECK(producer->peers && (producer->peers->seats = calloc(1, sizeof(struct seat))));
  *producer->peers->seats = (struct seat){.number = 1, .state = SEAT_OFFERED};
  return link;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
  int descriptor_count = count_descriptors(), allocator = open_allocator();
  bool is_producer = size > 0 && bytes[0] & 1;
  struct sysmem_stream_options *options =
      SYSMEM_STREAM(.path = "link", .flags = SYSMEM_WAIT_FOR_CONSUMER | SYSMEM_TAKES_IMPORTS |
                                             (size > 0 && bytes[0] & 2 ? SYSMEM_TIMED : 0U));
  struct sysmem_stream *stream =
      is_producer ? sysmem_producer_new(options) : sysmem_consumer_new(options);
  CHECK(stream &&
        !sysmem_stream_configure(
            stream, is_producer ? "caps" : NULL,
            &(struct sysmem_way){.constraints = SYSMEM_CONSTRAINTS(.usage = SYSMEM_CPU_READ)}, 1));
  int link =
      is_producer ? connect_to_producer((struct producer *)stream) : connect_consumer(stream);
  for (size_t start = 1, length; start < size; start += length + 1) {
    length = strnlen((const char *)bytes + start, size - start);
    // A record that starts with an exclamation mark comes with a descriptor.
    size_t skipped = bytes[start] == '!' ? 1 : 0;
    union {
      struct cmsghdr header;
      char space[CMSG_SPACE(sizeof(int))];
    } rights = {.header = {.cmsg_len = CMSG_LEN(sizeof(int)),
                           .cmsg_level = SOL_SOCKET,
                           .cmsg_type = SCM_RIGHTS}};
    memcpy(CMSG_DATA(&rights.header), &allocator, sizeof(int));
    sendmsg(link,
            &(struct msghdr){
                .msg_iov = &(struct iovec){(char *)bytes + start + skipped, length - skipped},
                .msg_iovlen = 1,
                .msg_control = &rights,
                .msg_controllen = skipped * sizeof(rights)},
            MSG_NOSIGNAL);
    sysmem_stream_dispatch(stream);
    (is_producer ? produce : consume)(stream);
  }
  close(link);
  sysmem_stream_dispatch(stream);
  sysmem_stream_free(stream);
  close(allocator);
  CHECK(count_descriptors() == descriptor_count);
  return 0;
}
