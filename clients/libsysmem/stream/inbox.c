// Turns a producer's records into events that wait for the user. Nothing in a record is trusted.
#include <stdlib.h>
#include <string.h>

#include "consumer.h"

// Far more than any credit allows.
enum { MAX_ENTRIES = 512, MAX_LEAD_COUNT = 60 };

#define FOURCC(text)                                                            \
  ((uint32_t)(text)[0] | (uint32_t)(text)[1] << 8 | (uint32_t)(text)[2] << 16 | \
   (uint32_t)(text)[3] << 24)

void inbox_drop(struct consumer *self, struct entry **link) {
  struct entry *entry = *link;
  *link = entry->next;
  if (entry->frame) {
    self->source.starts_segment |= entry->frame->public.starts_segment;
    entry->frame->public.dropped = true;
    consumer_give_back(self, entry->frame);
  }
  free(entry->text);
  free(entry);
}

void inbox_drop_frames(struct consumer *self, int64_t due_by_ns) {
  for (struct entry **link = &self->entries; *link;) {
    if ((*link)->frame && (*link)->frame->public.deadline_ns > due_by_ns) {
      inbox_drop(self, link);
    } else {
      link = &(*link)->next;
    }
  }
}

// An event replaces one of its kind that no frame has followed, so nothing piles up while the user
// is paused.
static void append(struct consumer *self, enum sysmem_event_kind kind, const char *text,
                   struct frame *frame) {
  struct entry **end = &self->entries, **outdated = NULL;
  size_t count = 0;
  for (; *end; end = &(*end)->next, count++) {
    outdated = (*end)->frame ? NULL : (*end)->kind == kind ? end : outdated;
  }
  struct entry *entry = malloc(sizeof(*entry));
  if (entry) {
    *entry = (struct entry){.kind = kind, .text = text ? strdup(text) : NULL, .frame = frame};
    *end = entry;
  } else if (frame) {
    frame_free(frame);
  }
  if (!entry || (text && !entry->text)) {
    inbox_drop_all(self);
    consumer_fail(self, SYSMEM_NO_MEMORY, "out of memory", "");
  } else if (count >= MAX_ENTRIES) {
    inbox_drop_all(self);
    consumer_lose(self, SYSMEM_INVALID_ARGS,
                  "the producer sends more frames than its credit allows", "");
  } else if (outdated) {
    inbox_drop(self, outdated);
  }
}

void inbox_drop_all(struct consumer *self) {
  while (self->entries) {
    inbox_drop(self, &self->entries);
  }
}

static uint32_t rows_per_chroma_row(uint32_t fourcc) {
  static const char *const HALVED[] = {"YU12", "YV12", "NV12", "NV21", "NV15",
                                       "S010", "P010", "P012", "P016", "P030"};
  for (size_t i = 0; i < COUNT_OF(HALVED); i++) {
    if (fourcc == FOURCC(HALVED[i])) {
      return 2;
    }
  }
  return fourcc == FOURCC("YUV9") || fourcc == FOURCC("YVU9") ? 4 : 1;
}

static void clamp_crop(const struct sysmem_image *image, int64_t *numbers) {
  numbers[FRAME_X] = CLAMP(numbers[FRAME_X], 0, (int64_t)image->coded_width - 1);
  numbers[FRAME_Y] = CLAMP(numbers[FRAME_Y], 0, (int64_t)image->coded_height - 1);
  numbers[FRAME_WIDTH] = CLAMP(numbers[FRAME_WIDTH], 1, image->coded_width - numbers[FRAME_X]);
  numbers[FRAME_HEIGHT] = CLAMP(numbers[FRAME_HEIGHT], 1, image->coded_height - numbers[FRAME_Y]);
}

// No row of the crop is longer than the negotiated pitch, so the last one ends within that of its
// start.
static bool fits(const struct slot *slot, int64_t *numbers) {
  const struct sysmem_image *image = slot->collection->buffers->image;
  clamp_crop(image, numbers);
  int64_t bottom = numbers[FRAME_Y] + numbers[FRAME_HEIGHT];
  const struct sysmem_buffer *buffer = slot->buffer;
  for (size_t i = 0; i < image->plane_count;
       i++, buffer = buffer->next_plane ? buffer->next_plane : buffer) {
    int64_t offset = numbers[FRAME_PLANES + 2 * i], pitch = numbers[FRAME_PLANES + 2 * i + 1];
    int64_t last_row = (bottom - 1) / (i > 0 ? rows_per_chroma_row(image->drm_fourcc) : 1);
    bool is_import = slot->collection->is_imports, is_linear = image->drm_modifier == 0;
    bool is_as_negotiated =
        !is_import && offset == image->planes[i].offset && pitch == image->planes[i].pitch;
    if (!is_as_negotiated &&
        ((!is_linear && !is_import) || offset < 0 || pitch < 1 || pitch > INT32_MAX ||
         offset +
                 (is_linear ? pitch * last_row + (is_import ? pitch : image->planes[i].pitch) : 1) >
             (int64_t)buffer->size_bytes)) {
      return false;
    }
  }
  return true;
}

static struct slot *find_slot(const struct consumer *self, const struct record *record,
                              int64_t *numbers) {
  const struct collection *collection = record->verb == VERB_PICTURE
                                            ? offers_find(self, record->numbers[PICTURE_COLLECTION])
                                            : self->stream.collections;
  for (struct slot *slot = collection ? collection->slots : NULL; slot; slot = slot->next) {
    if (!slot->is_gone &&
        numbers[FRAME_BUFFER] ==
            (record->verb == VERB_PICTURE ? (int64_t)slot->buffer->id : slot->index)) {
      size_t needed_count = (size_t)(numbers - record->numbers) + FRAME_PLANES +
                            2 * (size_t)collection->buffers->image->plane_count;
      return record->count >= needed_count && fits(slot, numbers) ? slot : NULL;
    }
  }
  return NULL;
}

static void read_frame(const int64_t *numbers, struct frame *frame) {
  struct sysmem_frame *read = &frame->public;
  frame->serial = numbers[FRAME_SERIAL];
  read->pts_ns = MAX(-1, numbers[FRAME_PTS]);
  read->duration_ns = MAX(-1, numbers[FRAME_DURATION]);
  read->fields = (uint32_t)numbers[FRAME_FIELDS] & (2 * SYSMEM_ONE_FIELD - 1);
  read->crop_x = (uint32_t)numbers[FRAME_X];
  read->crop_y = (uint32_t)numbers[FRAME_Y];
  read->crop_width = (uint32_t)numbers[FRAME_WIDTH];
  read->crop_height = (uint32_t)numbers[FRAME_HEIGHT];
  for (size_t i = 0; i < read->buffers->image->plane_count; i++) {
    read->planes[i] = (struct sysmem_plane){(uint32_t)numbers[FRAME_PLANES + 2 * i],
                                            (uint32_t)numbers[FRAME_PLANES + 2 * i + 1]};
  }
}

static void read_picture(struct record *record, struct frame *frame) {
  struct sysmem_frame *read = &frame->public;
  frame->epoch = record->numbers[PICTURE_EPOCH];
  frame->is_droppable = record->numbers[PICTURE_FLAGS] & PICTURE_DROPPABLE;
  read->still = record->numbers[PICTURE_FLAGS] & PICTURE_STILL;
  read->deadline_ns = read->still ? 0 : MAX(0, record->numbers[PICTURE_DEADLINE]);
  read->position_ns = MAX(-1, record->numbers[PICTURE_POSITION]);
  read->rate =
      record->numbers[PICTURE_RATE] ? (double)record->numbers[PICTURE_RATE] / RATE_UNIT : 1;
  read->metadata = frame->metadata = record->text ? strdup(record->text) : NULL;
  read->fence_fd = link_take_fd(record);
}

// Credit must cover the frames that come before they are due.
static void measure_lead(struct consumer *self, const struct sysmem_frame *frame) {
  double interval_ns =
      frame->duration_ns > 0
          ? (double)frame->duration_ns / (frame->rate < 0 ? -frame->rate : frame->rate)
          : (double)(frame->deadline_ns - self->source.last_deadline_ns);
  double lead_ns = (double)CLAMP(frame->deadline_ns - self->stream.now_ns, 0, 2 * MAX_LATENCY_NS);
  self->source.lead_count =
      (uint32_t)MIN(lead_ns / MAX(interval_ns, (double)(4 * MS)), MAX_LEAD_COUNT);
  self->source.last_deadline_ns = frame->deadline_ns;
}

static void take_frame(struct consumer *self, struct record *record) {
  bool is_picture = record->verb == VERB_PICTURE;
  int64_t *numbers = record->numbers + (is_picture ? PICTURE_FRAME : 0);
  struct slot *slot = find_slot(self, record, numbers);
  struct frame *frame = slot ? frame_new(&self->stream, slot) : NULL;
  if (!frame) {
    consumer_lose(self, SYSMEM_INVALID_ARGS,
                  "the producer has sent a frame that is not in the buffers", "");
    return;
  }
  frame->link_number = self->link_number;
  frame->epoch = self->source.epoch;
  read_frame(numbers, frame);
  if (is_picture) {
    read_picture(record, frame);
    measure_lead(self, &frame->public);
  }
  self->source.has_ended = false;
  if (frame->public.still) {
    inbox_drop_frames(self, self->stream.now_ns + self->latency_ns);
  }
  if (frame->epoch < self->source.epoch ||
      (self->is_paused && self->stream.state.timed && !frame->public.still)) {
    frame->public.dropped = true;
    consumer_give_back(self, frame);
    return;
  }
  frame->public.starts_segment = self->source.starts_segment;
  self->source.starts_segment = false;
  append(self, SYSMEM_EVENT_FRAME, NULL, frame);
}

static void take_hello(struct consumer *self, const struct record *record) {
  uint32_t features = link_read_features(record->text);
  if (!self->source.is_new) {
    self->source.is_new = true;
    self->source.takes_fences = features & SYSMEM_TAKES_FENCES;
    self->stream.state.timed = features & SYSMEM_TIMED;

    consumer_tell_state(self);
  }
}

static void take_caps(struct consumer *self, const char *text) {
  // An earlier producer's tags do not hold for this one.
  if (!self->source.has_caps && self->has_tags) {
    self->has_tags = false;
    append(self, SYSMEM_EVENT_TAGS, "", NULL);
  }
  self->source.has_caps = self->source.has_new_caps = true;
  append(self, SYSMEM_EVENT_CAPS, text, NULL);
}

static void take_keep(struct consumer *self, const struct record *record) {
  struct collection *collection = offers_find(self, record->numbers[0]);
  if (self->offer.is_waiting && self->offer.number == record->numbers[0]) {
    offers_decline_waiting(self);
  } else if (collection) {
    offers_retire(self, collection, record->numbers + 1, record->count - 1);
  }
}

// An end that the user has not reached is undone too.
static void take_flush(struct consumer *self, int64_t epoch) {
  self->source.epoch = epoch;
  self->source.has_ended = false;
  for (struct entry **link = &self->entries; *link;) {
    if ((*link)->frame || (*link)->kind == SYSMEM_EVENT_END) {
      inbox_drop(self, link);
    } else {
      link = &(*link)->next;
    }
  }
}

static void take_record(struct consumer *self, struct record *record) {
  switch (record->verb) {
    case VERB_HELLO:
      take_hello(self, record);
      break;
    case VERB_CAPS:
      take_caps(self, record->text);
      break;
    case VERB_TAGS:
      self->has_tags = true;
      append(self, SYSMEM_EVENT_TAGS, record->text, NULL);
      break;
    case VERB_OFFER:
      offers_take(self, record);
      break;
    case VERB_IMPORTS:
      offers_take_imports(self, record);
      break;
    case VERB_BUFFER:
      offers_take_buffer(self, record);
      break;
    case VERB_KEEP:
      take_keep(self, record);
      break;
    case VERB_FRAME:
    case VERB_PICTURE:
      take_frame(self, record);
      break;
    case VERB_SEGMENT:
      self->source.starts_segment = true;
      break;
    case VERB_FLUSH:
      take_flush(self, record->numbers[0]);
      break;
    case VERB_EOS:
      self->source.has_ended = true;
      append(self, SYSMEM_EVENT_END, NULL, NULL);
      break;
    case VERB_ERROR:
      consumer_lose(self, SYSMEM_PEER_CLOSED, "the producer has failed: ", record->text);
      break;
    case VERB_REVOKED:
      consumer_lose(self, SYSMEM_RECLAIMED, "", record->text);
      break;
    default:
      break;
  }
}

void inbox_read(struct consumer *self) {
  enum link_result result = self->link.is_ready ? LINK_RECORD : LINK_NOTHING_YET;
  self->link.is_ready = false;
  for (size_t count = 0; count < MAX_RECORDS_AT_ONCE && result == LINK_RECORD && self->link.is_open;
       count++) {
    struct record record;
    result = link_receive(self->link.fd, self->stream.bytes, &record);
    if (result == LINK_RECORD) {
      take_record(self, &record);
      link_close_fd(link_take_fd(&record));
    }
  }
  if (result == LINK_TOO_LONG) {
    consumer_lose(self, SYSMEM_INVALID_ARGS, "the producer has sent a record of more than 64 KiB",
                  "");
  } else if (result == LINK_CLOSED) {
    consumer_lose(self, self->source.has_ended ? SYSMEM_OK : SYSMEM_PEER_CLOSED,
                  "the producer has gone before the end of its stream", "");
  } else if (self->source.is_deaf) {
    consumer_lose(self, SYSMEM_PEER_CLOSED, "the producer does not read what it is sent", "");
  }
}
