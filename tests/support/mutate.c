#include "mutate.h"
#include "support.h"

#include "burstdn/base/numeric.h"

#include <stdlib.h>
#include <string.h>

/* The exercise gets an allocation of the exact size, so that the sanitizer sees any overrun. */
void mutate_often(void (*exercise)(Bytes), Bytes seed, int rounds) {
    static const uint8_t TELLING[] = {0, 1, 2, 4, 0x7F, 0x80, 0xFF};
    Random random = {seed.size};
    assert_true(seed.size > 0);
    for (int round = 0; round < rounds && seed.size; round++) {
        const size_t size = round % 4 == 3 ? 1 + (size_t)random_below(&random, (int)seed.size) : seed.size;
        uint8_t *data = memcpy(malloc(size), seed.data, size);
        for (int change = round % 5; change > 0; change--)
            data[random_below(&random, (int)size)] =
                round % 2 ? TELLING[random_below(&random, COUNT_OF(TELLING))] : (uint8_t)random_bits(&random);
        exercise((Bytes){data, size});
        free(data);
    }
}
