#ifndef CHECK_H
#define CHECK_H

#include <err.h>

#define CHECK(condition) \
  ((condition) ? (void)0 : errx(1, "%s:%d: not true: %s", __FILE__, __LINE__, #condition))

#endif
