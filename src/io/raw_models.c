/* LibRaw's list is written for people: "Panasonic DMC-G8 / G80", "Sony ILCE-7M2 (A7 II)". */
#include "raw_models.h"

#include "burstdn/base/status.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

typedef struct {
    char text[96];
} Key;

static bool ends_with(const char *text, const char *end) {
    return strlen(text) >= strlen(end) && strcmp(text + strlen(text) - strlen(end), end) == 0;
}

static bool cut_end(Key *key, const char *end) {
    const bool found = ends_with(key->text, end);
    if (found)
        key->text[strlen(key->text) - strlen(end)] = '\0';
    return found;
}

/* Letters and digits alone, with one spelling for a generation: "Mark II", "II", "_2" and "M2" become 2. */
static Key key_of(const char *name, size_t length) {
    static const char *const NUMERALS[][2] = {{"vii", "7"}, {"iii", "3"}, {"ii", "2"}, {"iv", "4"},
                                              {"vi", "6"},  {"va", "5a"}, {"v", "5"}};
    Key key = {{0}}, spelt;
    for (size_t i = 0, used = 0; i < length && used + 1 < sizeof key.text; i++) {
        const int letter = tolower((unsigned char)name[i]);
        const bool generation = letter == 'm' && i > 0 && isalnum((unsigned char)name[i - 1]) &&
                                isdigit((unsigned char)name[i + 1]);
        if (isalnum(letter) && !generation)
            key.text[used++] = (char)letter;
    }
    const char *digit = "";
    for (int i = 0; i < COUNT_OF(NUMERALS) && !*digit; i++)
        digit = cut_end(&key, NUMERALS[i][0]) ? NUMERALS[i][1] : "";
    if (*digit && !cut_end(&key, "mark"))
        cut_end(&key, "mk");
    format_text(spelt.text, sizeof spelt.text, "%s%s", key.text, digit);
    return spelt;
}

/* Names after the first may lack the series. */
static bool is_among(const char *names, const Key *model) {
    if (strcmp(key_of(names, strlen(names)).text, model->text) == 0)
        return true;
    for (const char *name = names; *name; name += strspn(name, "/,")) {
        const Key key = key_of(name, strcspn(name, "/,("));
        if (name == names ? strcmp(key.text, model->text) == 0
                          : strlen(key.text) > 2 && ends_with(model->text, key.text))
            return true;
        name += strcspn(name, "/,");
    }
    return false;
}

ModelStanding model_standing(const char *const *cameras, const char *make, const char *model) {
    const Key wanted = key_of(model, strlen(model));
    bool starts_as_another = false;
    for (const char *const *camera = cameras; *camera; camera++) {
        if (strncasecmp(*camera, make, strlen(make)) != 0)
            continue;
        const char *names = *camera + strlen(make);
        if (is_among(names, &wanted))
            return MODEL_LISTED;
        const Key first = key_of(names, strcspn(names, "/,("));
        starts_as_another |= *first.text && strncmp(wanted.text, first.text, strlen(first.text)) == 0;
    }
    return starts_as_another ? MODEL_MISTAKEN : MODEL_UNLISTED;
}
