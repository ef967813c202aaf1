/* One small file for each fact, written whole, so that shards and killed runs need no lock. */
#include "record.h"

#include "burstdn/base/numeric.h"
#include "burstdn/io/output.h"
#include "burstdn/io/path.h"
#include "burstdn/report/json.h"

#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const char RECORDS[] = ".burstdn";

enum { RECORD_VERSION = 1, HEX_SIZE = 17 };

static uint64_t hash_text(const char *text, uint64_t seed) {
    return hash_bytes(text, strlen(text), seed);
}

uint64_t record_signature(const Paths *files, const char *salt) {
    uint64_t hash = hash_text(salt, 0);
    for (int i = 0; i < files->count; i++) {
        struct stat status = {0};
        (void)stat(files->paths[i], &status);
        const int64_t facts[] = {status.st_size, status.st_mtim.tv_sec, status.st_mtim.tv_nsec,
                                 access(files->paths[i], R_OK)};
        hash = hash_bytes(facts, sizeof facts, hash_text(path_name(files->paths[i]), hash));
    }
    return hash;
}

static void name_record(char path[PATH_MAX], char hex[HEX_SIZE], const char *folder, const char *key,
                        uint64_t signature) {
    format_text(path, PATH_MAX, "%s/%s/%016" PRIx64 ".json", folder, RECORDS, hash_text(key, 0));
    format_text(hex, HEX_SIZE, "%016" PRIx64, signature);
}

json_t *record_load(const char *folder, const char *key, uint64_t signature, bool *current) {
    char path[PATH_MAX], hex[HEX_SIZE];
    name_record(path, hex, folder, key, signature);
    SCOPED_JSON(record) = json_load_file(path, 0, NULL);
    json_t *value =
        json_number_at(record, "version") == RECORD_VERSION ? json_object_get(record, "value") : NULL;
    *current = value && strcmp(json_text_at(record, "signature"), hex) == 0;
    return json_incref(value);
}

Status record_store(const char *folder, const char *key, uint64_t signature, json_t *value, Error *error) {
    char path[PATH_MAX], hex[HEX_SIZE];
    format_text(path, sizeof path, "%s/%s", folder, RECORDS);
    TRY(make_folders(path, error));
    name_record(path, hex, folder, key, signature);
    SCOPED_JSON(record) = json_pack("{s:i, s:o, s:s, s:O}", "version", RECORD_VERSION, "key", json_text(key),
                                    "signature", hex, "value", value);
    SCOPED_OUTPUT(output);
    TRY(record ? output_open(&output, path, true, error) : FAIL_MEMORY(error));
    TRY(report_write_json(output.stream, record, error));
    return output_commit(&output, error);
}
