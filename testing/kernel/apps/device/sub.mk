srcs-y += device.c
global-incdirs-y += .
