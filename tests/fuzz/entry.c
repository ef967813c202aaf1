#include "parsers.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    EXERCISE((Bytes){data, size});
    return 0;
}
