#pragma once

#define TA_UUID                                                                    \
  {                                                                                \
    0xe3a94c17, 0x52d8, 0x4b6f, { 0x9d, 0x01, 0x7c, 0x84, 0xf2, 0xa5, 0xe6, 0xb3 } \
  }
#define TA_FLAGS (TA_FLAG_SECURE_DATA_PATH | TA_FLAG_CACHE_MAINTENANCE)
#define TA_STACK_SIZE 4096
#define TA_DATA_SIZE 16384
