#pragma once
#include <stdlib.h>
#define TUNE(name, value) ({ static int got; static float v; if (!got) { const char *e = getenv(name); v = e ? (float)atof(e) : (float)(value); got = 1; } v; })
