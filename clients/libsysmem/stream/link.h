// The socket between a producer and a consumer. Each record is a verb with numbers or text, and
// perhaps one descriptor. docs/link.md is its reference. No call blocks.
#ifndef SYSMEM_LINK_H
#define SYSMEM_LINK_H

#include "../internal.h"

enum {
  LINK_1_1_MAX_BYTES = 4096,
  LINK_MAX_BYTES = 65536,
  LINK_MAX_NUMBERS = 2 + SYSMEM_MAX_BUFFERS
};

// What leaves room for the verb and the numbers.
enum { LINK_MAX_TEXT_BYTES = LINK_MAX_BYTES - 1024, LINK_MAX_FORMATS_BYTES = 16384 };

enum verb {
  VERB_UNKNOWN,
  VERB_HELLO,
  VERB_CAPS,
  VERB_TAGS,
  VERB_OFFER,
  VERB_KEEP,
  VERB_FRAME,
  VERB_PICTURE,
  VERB_SEGMENT,
  VERB_FLUSH,
  VERB_EOS,
  VERB_ERROR,
  VERB_REVOKED,
  VERB_IMPORTS,
  VERB_BUFFER,

  VERB_READY,
  VERB_DECLINE,
  VERB_HAVE,
  VERB_RELEASE,
  VERB_LATENCY,
  VERB_PAUSE,
  VERB_PLAY,
  VERB_DONE,
  VERB_LEAVE,
};

// The numbers of "frame". Those of "picture" are the next six and then these.
enum {
  FRAME_SERIAL,
  FRAME_BUFFER,
  FRAME_PTS,
  FRAME_DURATION,
  FRAME_FIELDS,
  FRAME_X,
  FRAME_Y,
  FRAME_WIDTH,
  FRAME_HEIGHT,
  FRAME_PLANES
};
enum {
  PICTURE_COLLECTION,
  PICTURE_EPOCH,
  PICTURE_FLAGS,
  PICTURE_DEADLINE,
  PICTURE_POSITION,
  PICTURE_RATE,
  PICTURE_FRAME
};
enum {
  IMPORTS_COLLECTION,
  IMPORTS_FOURCC,
  IMPORTS_MODIFIER_HIGH,
  IMPORTS_MODIFIER_LOW,
  IMPORTS_WIDTH,
  IMPORTS_HEIGHT,
  IMPORTS_PLANE_COUNT,
  IMPORTS_COUNT
};
enum { PICTURE_STILL = 1 << 0, PICTURE_DROPPABLE = 1 << 1 };
enum { RATE_UNIT = 1000000 };

struct record {
  enum verb verb;
  int64_t numbers[LINK_MAX_NUMBERS];  // Those received are within 2^61 of 0, so their sums cannot
                                      // overflow.
  size_t count;
  const char *text;  // All that follows the verb; for "picture", the lines after the first.
  bool has_fd;
  int fd;
};

#define RECORD(...) (&(struct record){.verb = __VA_ARGS__})

enum link_result { LINK_RECORD, LINK_NOTHING_YET, LINK_CLOSED, LINK_TOO_LONG };

// These return -1 and set errno if they fail.
int link_listen(const char *path);
int link_connect(const char *path);

// It sets errno if it fails. The descriptor stays the caller's.
bool link_send(int link, const struct record *record);

// The record's text is in `bytes`. Its descriptor is the caller's, to be taken or closed with
// link_close_fd().
enum link_result link_receive(int link, char bytes[LINK_MAX_BYTES + 1], struct record *record);
void link_parse(const char *text, struct record *record);

// Returns the record's descriptor, or -1.
int link_take_fd(struct record *record);

// Closes a descriptor that a peer has sent, unless it is -1.
void link_close_fd(int fd);

// The words of "hello", as flags of enum sysmem_stream_flags.
enum { HELLO_BYTES = 64 };
void link_spell_features(uint32_t flags, char text[HELLO_BYTES]);
uint32_t link_read_features(const char *text);
bool link_has_word(const char *text, const char *word, size_t word_length);

#endif
