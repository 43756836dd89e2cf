#pragma once

#define TA_UUID                                                                    \
  {                                                                                \
    0x5d0c8e21, 0x6f47, 0x4a93, { 0xb2, 0xd8, 0x91, 0xc3, 0xa7, 0xe0, 0x4f, 0x65 } \
  }
#define TA_FLAGS (TA_FLAG_SECURE_DATA_PATH | TA_FLAG_CACHE_MAINTENANCE)
#define TA_STACK_SIZE 4096
#define TA_DATA_SIZE 4096
