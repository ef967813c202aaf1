pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

add_library(support STATIC support/support.c support/mutate.c support/raw_files.c support/colour_bursts.c
            fuzz/parsers.c)
target_include_directories(support PUBLIC support ../src)
target_link_libraries(support PUBLIC stages PkgConfig::CMOCKA)

foreach(name kernels core synth align registration sensor calibrate brackets noise fuse guards troubles
             detail files dng_read dng_write cameras geometry)
    add_executable(test_${name} unit/${name}.c)
    target_link_libraries(test_${name} PRIVATE support)
    add_test(NAME ${name} COMMAND test_${name})
endforeach()

add_executable(burstdn_faulty ../src/cli/main.c support/faults.c)
target_link_libraries(burstdn_faulty PRIVATE stages)
target_link_options(burstdn_faulty PRIVATE
                    LINKER:--wrap=posix_memalign,--wrap=calloc,--wrap=realloc,--wrap=open64,--wrap=fdatasync)

set(SCRIPTS usage scores folders formats raw phones reports merging safety batch calibrate brackets geometry detail)
if(NOT BURSTDN_SANITIZE)
    list(APPEND SCRIPTS install structure)
    foreach(name align fuse)
        add_test(NAME ${name}_portable COMMAND test_${name})
        set_tests_properties(${name}_portable PROPERTIES ENVIRONMENT BURSTDN_CPU=portable)
    endforeach()
endif()
foreach(name ${SCRIPTS})
    add_test(NAME cli_${name} COMMAND bash ${CMAKE_CURRENT_SOURCE_DIR}/cli/${name}.sh ${PROJECT_BINARY_DIR})
endforeach()

# To save time scripts/test runs each slow suite once. Most run under the sanitizers, where they check more; but not
# those that only put more questions to code that others already take there.
set_tests_properties(synth align registration sensor calibrate brackets noise fuse detail geometry cli_folders
                     cli_formats cli_phones cli_reports cli_batch cli_calibrate cli_brackets cli_geometry cli_detail
                     PROPERTIES LABELS only_sanitised)
set_tests_properties(guards troubles cli_usage cli_scores cli_merging PROPERTIES LABELS only_released)

# Threads that spin while they wait would starve the test that runs beside them.
get_property(ALL_TESTS DIRECTORY PROPERTY TESTS)
set_property(TEST ${ALL_TESTS} APPEND PROPERTY ENVIRONMENT OMP_WAIT_POLICY=passive)
