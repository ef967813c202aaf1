#!/bin/bash
# The check of the source's structure finds each fault that it is there for.
# shellcheck source=tests/cli/common.sh
. "$(dirname "$0")/common.sh"

# finds MESSAGE FILE LINE: with LINE added to FILE, the check fails with MESSAGE.
finds() {
    cp -r "$SOURCE/src" "$SOURCE/include" .
    echo "$3" >>"$2"
    expect 1 "$SOURCE/scripts/check-structure" .
    says "$1"
}

test_an_include_that_points_up() { finds "points up" src/base/arena.c '#include "burstdn/core/plane.h"'; }
test_files_that_need_each_other() { finds "need each other" src/base/status.c '#include "burstdn/base/arena.h"'; }
test_a_foreign_declaration() { finds "does not define" include/burstdn/base/arena.h 'void plane_fill(int x);'; }
test_a_header_that_no_other_folder_uses() { finds "belongs there" include/burstdn/base/spare.h '#pragma once'; }

run_tests
