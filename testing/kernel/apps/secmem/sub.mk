srcs-y += secmem.c
global-incdirs-y += .
