#pragma once

#define TA_UUID                                                                    \
  {                                                                                \
    0x2c1a33c0, 0x44cc, 0x11e5, { 0xbc, 0x3b, 0x00, 0x02, 0xa5, 0xd5, 0xc5, 0x1b } \
  }
#define TA_FLAGS (TA_FLAG_SINGLE_INSTANCE | TA_FLAG_MULTI_SESSION)
#define TA_STACK_SIZE 4096
#define TA_DATA_SIZE 4096
