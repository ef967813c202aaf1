/* IPTC travels among Photoshop's resources, beside thumbnails that must not. */
#include "iptc.h"

#include <string.h>

Bytes iptc_from_resources(Bytes resources) {
    enum { IPTC_RESOURCE = 0x0404, LEAST_SIZE = 12 };
    /* Each is "8BIM", an id, a Pascal name and a sized value, both padded to even lengths. */
    for (size_t at = 0; at + LEAST_SIZE <= resources.size && memcmp(resources.data + at, "8BIM", 4) == 0;) {
        const size_t value = at + 6 + ((resources.data[at + 6] + 2U) & ~1U) + 4;
        if (value > resources.size)
            break;
        const size_t size = get_integer(resources.data + value - 4, 4, true);
        if (size > resources.size - value)
            break;
        if (get_integer(resources.data + at + 4, 2, true) == IPTC_RESOURCE)
            return (Bytes){resources.data + value, size};
        at = value + size + size % 2;
    }
    return (Bytes){0};
}

Bytes iptc_as_resources(Bytes iptc, Arena *arena) {
    static const uint8_t START[8] = {'8', 'B', 'I', 'M', 4, 4, 0, 0};
    const size_t size = sizeof START + 4 + iptc.size + iptc.size % 2;
    uint8_t *resource = iptc.size ? NEW_ZEROED(arena, uint8_t, size) : NULL;
    if (!resource)
        return (Bytes){0};
    memcpy(resource, START, sizeof START);
    put_integer(resource + sizeof START, 4, true, iptc.size);
    memcpy(resource + sizeof START + 4, iptc.data, iptc.size);
    return (Bytes){resource, size};
}
