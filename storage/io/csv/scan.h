/* Finds the bytes that give a CSV text its structure, many at a time. */
#ifndef STORAGE_IO_CSV_SCAN_H
#define STORAGE_IO_CSV_SCAN_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { SCAN_BLOCK = 64 };

/* Sets one bit of `marks` for each delimiter, `quote`, CR and LF in `blocks` blocks of text, low
 * bit first. Returns whether the text is all ASCII, without a NUL. */
typedef bool csv_scanner(const char *text, size_t blocks, char delimiter, char quote,
                         uint8_t *marks);

csv_scanner csv_scan_scalar;

/* The fastest that this processor can run. */
csv_scanner *csv_best_scanner(void);

#endif
