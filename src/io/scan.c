#include "burstdn/io/scan.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

void paths_add(Paths *paths, const char *path, Arena *arena) {
    const char **grown = path ? arena_grow(arena, paths->paths, paths->count, sizeof *grown) : NULL;
    if (grown) {
        grown[paths->count++] = path;
        paths->paths = grown;
    }
}

int compare_naturally(const char *a, const char *b) {
    static const char DIGITS[] = "0123456789";
    const char *left = a, *right = b;
    while (*left || *right) {
        int order = tolower((unsigned char)*left) - tolower((unsigned char)*right);
        if (isdigit((unsigned char)*left) && isdigit((unsigned char)*right)) {
            left += strspn(left, "0");
            right += strspn(right, "0");
            const size_t length = strspn(left, DIGITS), other = strspn(right, DIGITS);
            order = length != other ? (length < other ? -1 : 1) : strncmp(left, right, length);
            left += length;
            right += other;
        } else if (!order) {
            left++;
            right++;
        }
        if (order)
            return order;
    }
    return strcmp(a, b);
}

static int compare_paths(const void *a, const void *b) {
    return compare_naturally(*(const char *const *)a, *(const char *const *)b);
}

void paths_sort(Paths *paths) {
    if (paths->count > 1)
        qsort(paths->paths, (size_t)paths->count, sizeof *paths->paths, compare_paths);
}

Status scan_folder(Paths *files, Paths *folders, const char *folder, Arena *arena, Error *error) {
    DIR *listing = opendir(folder);
    if (!listing)
        return FAIL(error, "%s: %s", folder, strerror(errno));
    const char *separator = folder[strlen(folder) - 1] == '/' ? "" : "/";
    for (const struct dirent *entry; errno = 0, !arena->failed && (entry = readdir(listing));) {
        const char *path =
            entry->d_name[0] == '.' ? NULL : arena_printf(arena, "%s%s%s", folder, separator, entry->d_name);
        struct stat status;
        /* A broken link is listed, so that the loss is reported. */
        if (path && (stat(path, &status) != 0 || S_ISREG(status.st_mode)))
            paths_add(files, path, arena);
        else if (path && folders && lstat(path, &status) == 0 && S_ISDIR(status.st_mode))
            paths_add(folders, path, arena);
    }
    const int cause = errno;
    closedir(listing);
    if (arena->failed)
        return FAIL_MEMORY(error);
    paths_sort(files);
    if (folders)
        paths_sort(folders);
    return cause ? FAIL(error, "%s: %s", folder, strerror(cause)) : OK;
}
