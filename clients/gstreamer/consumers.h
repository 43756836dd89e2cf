// The producer's side of the links: who is there, and which frames each of them has. It is for the
// streaming thread alone, so consumers are heard only while frames are rendered.
#ifndef CONSUMERS_H
#define CONSUMERS_H

#include "collection.h"

typedef struct Consumers Consumers;

typedef enum { HEARD, HEARD_WAKE, HEARD_FAILURE } Heard;

// Returns NULL and sets errno if it cannot listen. A readable wake_fd ends any wait.
Consumers *consumers_listen(const char *path, int wake_fd);
void consumers_free(Consumers *self);

// Takes in connections and records, after waiting at most so long for any. It also ends if
// failure_fd hangs up.
Heard consumers_hear(Consumers *self, int failure_fd, int timeout_ms);

guint consumers_count(const Consumers *self);
void consumers_set_caps(Consumers *self, GstCaps *caps);
void consumers_tell(Consumers *self, const char *text);

// Notes who is quick enough to wait for in a negotiation, and returns how many are.
guint consumers_pick(Consumers *self);

// Begins a collection, and gives tokens from this one to the oldest so many of those.
enum sysmem_status consumers_invite(Consumers *self, Collection *collection, int token,
                                    guint count);

// Forgets a collection that did not come about, so that those who decline it stay.
void consumers_withdraw(Consumers *self);

// Lets everyone else join, and waits until the next frame should go.
Heard consumers_await_room(Consumers *self, Collection *collection);

// Gives a frame to each who has room, and returns how many miss it. The details follow its index.
guint consumers_send(Consumers *self, Collection *collection, guint index, const char *details);

// Waits until those who keep up have taken the end of the stream.
Heard consumers_await_end(Consumers *self, int failure_fd);

#endif
