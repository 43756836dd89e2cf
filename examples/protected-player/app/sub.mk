srcs-y += player.c
global-incdirs-y += .
