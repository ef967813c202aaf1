#include "burstdn/io/path.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

const char *path_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *path_extension(const char *path) {
    const char *dot = strrchr(path_name(path), '.');
    return dot ? dot + 1 : path + strlen(path);
}

int path_stem_length(const char *path) {
    const char *name = path_name(path), *dot = strrchr(name, '.');
    return (int)(dot ? (size_t)(dot - name) : strlen(name));
}

bool path_same_stem(const char *a, const char *b) {
    const long length = path_name(a) - a + path_stem_length(a);
    return length == path_name(b) - b + path_stem_length(b) && strncasecmp(a, b, (size_t)length) == 0;
}

double file_size(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 ? (double)status.st_size : -1;
}

static bool same_streams(FILE *a, FILE *b) {
    char first[BUFSIZ], second[BUFSIZ];
    for (size_t size; (size = fread(first, 1, sizeof first, a)) > 0;)
        if (fread(second, 1, size, b) != size || memcmp(first, second, size) != 0)
            return false;
    return !ferror(a);
}

bool same_content(const char *a, const char *b) {
    FILE *first = file_size(a) == file_size(b) ? fopen(a, "rbe") : NULL,
         *second = first ? fopen(b, "rbe") : NULL;
    const bool same = second && same_streams(first, second);
    if (first)
        (void)fclose(first);
    if (second)
        (void)fclose(second);
    return same;
}

bool same_file(const char *a, const char *b) {
    struct stat first, second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

bool is_folder(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}
