/* Parts of paths, and what they lead to. */
#pragma once

#include <stdbool.h>

/* The text after the last slash. */
const char *path_name(const char *path);

/* The text after the name's last dot, or the empty string at its end. */
const char *path_extension(const char *path);

/* The length of the name without its extension. */
int path_stem_length(const char *path);

/* Whether two paths differ only in extension or case. */
bool path_same_stem(const char *a, const char *b);

/* In bytes; -1 if there is no such file. */
double file_size(const char *path);

bool same_content(const char *a, const char *b);
bool same_file(const char *a, const char *b);
bool is_folder(const char *path);
