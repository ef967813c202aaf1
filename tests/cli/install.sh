#!/bin/bash
# The installed program and the package, away from the checkout.
# shellcheck source=tests/cli/common.sh
. "$(dirname "$0")/common.sh"

works_from() {
    burst in
    expect 0 "$1/bin/burstdn" in --reference first -o out.png
    as_good_as 36 out.png in/answer/clean.png
    [[ $(zcat "$1/share/man/man1/burstdn.1.gz") == *".TH BURSTDN 1"* ]] || fail "there is no man page"
}

test_cmake_install() {
    expect 0 cmake --install "$BUILD" --prefix "$PWD/prefix"
    works_from prefix
}

test_the_package() {
    expect 0 cpack --config "$BUILD/CPackConfig.cmake" -B "$PWD"
    expect 0 dpkg-deb --field burstdn_*.deb Depends
    prints libraw && prints libvlfeat && prints libgomp && prints libheif
    equal "$(dpkg-deb --field burstdn_*.deb Recommends)" ffmpeg
    dpkg-deb --extract burstdn_*.deb root
    works_from root/usr
    equal "$(dpkg-deb --field burstdn_*.deb Version)" "$(burstdn --version | cut -d ' ' -f 2)"
    [ -f root/usr/share/bash-completion/completions/burstdn ] || fail "there is no completion"
}

completions() {
    COMP_WORDS=("$@")
    COMP_CWORD=$(($# - 1))
    _burstdn
    echo "${COMPREPLY[*]}"
}

test_completion() {
    # shellcheck source=packaging/burstdn.bash
    . "$SOURCE/packaging/burstdn.bash"
    equal "$(completions burstdn ba)" batch
    equal "$(completions burstdn in --meth)" --method
    equal "$(completions burstdn in --method v)" vbm3d
    equal "$(completions burstdn noise --estimator p)" "percentile pca"
}

test_completion_offers_all_that_the_help_lists() {
    # shellcheck source=packaging/burstdn.bash
    . "$SOURCE/packaging/burstdn.bash"
    local commands command option value
    commands=$(burstdn --help | awk '/^ +burstdn / {print $2}' | xargs)
    equal "$(completions burstdn "")" "$commands"
    for command in in $commands; do
        burstdn "$command" --help | cut -c 7- | grep '^--' >listed
        equal "$(completions burstdn "$command" --)" "$(cut -d ' ' -f 1 listed | xargs)"
        while read -r option value _; do
            [[ $value != *'|'* ]] || equal "$(completions burstdn "$command" "$option" "")" "$(tr '|' '\n' <<<"$value" | grep -v FILE | xargs)"
        done <listed
    done
}

run_tests
