/* A scanner in keyboard mode sends the places of US keys, and the host chooses the characters. */
#ifndef LINE_KEYBOARD_H
#define LINE_KEYBOARD_H

#include <stdbool.h>
#include <stddef.h>

/* "German" and so on. Layout 0 is the US one. NULL past the last. */
const char *keyboard_layout_name(size_t layout);

/*
 * What the scanner meant, if the host is set like this; it is never longer than `typed`. False if
 * a host with another layout than the US one could not have typed it.
 */
bool keyboard_undo(char *meant, const char *typed, size_t layout, bool caps_lock);

#endif
