// What each side of a channel change does with its eight buffers, and the clock.
#pragma once

#include <stddef.h>
#include <time.h>

#include "../tests/check.h"

enum { BUFFER_COUNT = 8, PAGE_BYTES = 4096, HD_WIDTH = 1920, HD_HEIGHT = 1088 };

static inline long now_micros(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000000 + now.tv_nsec / 1000;
}

static inline void write_each_page(volatile char *bytes, size_t size_bytes) {
  for (size_t offset = 0; offset < size_bytes; offset += PAGE_BYTES) {
    bytes[offset] = 1;
  }
}
