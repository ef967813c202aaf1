/* Numbers as the command line spells them. Each returns false unless all of the text is such a value. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

bool parse_real(double *value, const char *text, double least, double most);
bool parse_integer(int *value, const char *text, int least, int most);

/* Bytes, or a number with K, M, G or T, which may go on as KB or KiB; all are powers of 1024. */
bool parse_size(size_t *bytes, const char *text);

/* Two numbers within the same limits, as in 4000x3000, 2/8 or 0.004,0.0002. */
bool parse_pair(double values[2], const char *text, char separator, double least, double most, bool whole);
