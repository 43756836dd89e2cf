// The socket between a producer and a consumer: a line of text in each record, perhaps with a
// token.
#ifndef LINK_H
#define LINK_H

#include <glib.h>

enum { LINK_MAX_BYTES = 4096 };

typedef struct {
  char text[LINK_MAX_BYTES + 1];
  int token;  // -1 if there is none; otherwise the receiver's to close.
} Record;

typedef enum { LINK_RECORD, LINK_NOTHING_YET, LINK_CLOSED } LinkState;

// These return -1 and set errno if they fail. No call on a link ever blocks.
int link_listen(const char *path);
int link_connect(const char *path);

gboolean link_send(int link, int optional_token, const char *format, ...) G_GNUC_PRINTF(3, 4);
LinkState link_receive(int link, Record *record);

// Returns what follows a verb, or NULL if the record has another.
const char *link_after(const Record *record, const char *verb);

// Tells whether a record has a verb and at least so many numbers, and reads those.
gboolean link_numbers(const Record *record, const char *verb, gint64 *numbers, guint count);

#endif
