srcs-y += panic.c
global-incdirs-y += .
