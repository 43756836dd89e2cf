srcs-y += zero.c
global-incdirs-y += .
