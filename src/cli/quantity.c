#include "quantity.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* Decimal only: strtod would also take spaces, "nan" and the "0x" of 0x600. Returns the rest, or NULL. */
static const char *leading_number(double *value, const char *text, double least, double most, bool whole) {
    char digits[64] = {0}, *end;
    const size_t length = strspn(text, whole ? "-0123456789" : "+-.0123456789eE");
    if (!length || length >= sizeof digits)
        return NULL;
    memcpy(digits, text, length);
    *value = strtod(digits, &end);
    return !*end && *value >= least && *value <= most ? text + length : NULL;
}

bool parse_real(double *value, const char *text, double least, double most) {
    const char *rest = leading_number(value, text, least, most, false);
    return rest && !*rest;
}

bool parse_integer(int *value, const char *text, int least, int most) {
    double number;
    const char *rest = leading_number(&number, text, least, most, true);
    if (rest)
        *value = (int)number;
    return rest && !*rest;
}

bool parse_size(size_t *bytes, const char *text) {
    static const char UNITS[] = "KMGT";
    double number;
    const char *rest = leading_number(&number, text, 0, 1e18, false);
    if (!rest)
        return false;
    const char *unit = *rest ? strchr(UNITS, toupper((unsigned char)*rest)) : NULL;
    if (unit) {
        number = ldexp(number, 10 * (int)(unit - UNITS + 1));
        rest += strcasecmp(rest + 1, "iB") == 0 ? 2 : 1;
    }
    if ((*rest && strcasecmp(rest, "B") != 0) || number < 1 || number > 1e18)
        return false;
    *bytes = (size_t)number;
    return true;
}

bool parse_pair(double values[2], const char *text, char separator, double least, double most, bool whole) {
    const char *rest = leading_number(&values[0], text, least, most, whole);
    rest = rest && *rest == separator ? leading_number(&values[1], rest + 1, least, most, whole) : NULL;
    return rest && !*rest;
}
