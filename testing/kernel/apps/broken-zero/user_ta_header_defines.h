#pragma once

#define TA_UUID                                                                    \
  {                                                                                \
    0x7b1f4c52, 0x9a0e, 0x4d36, { 0x8c, 0x57, 0x3e, 0x5a, 0x2d, 0x61, 0xb9, 0xf0 } \
  }
#define TA_FLAGS (TA_FLAG_SECURE_DATA_PATH | TA_FLAG_CACHE_MAINTENANCE)
#define TA_STACK_SIZE 4096
#define TA_DATA_SIZE 4096
