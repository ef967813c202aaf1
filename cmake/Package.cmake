include(GNUInstallDirs)

configure_file(packaging/burstdn.1.in burstdn.1 @ONLY)
add_custom_command(OUTPUT burstdn.1.gz COMMAND gzip -9nkf burstdn.1 DEPENDS ${PROJECT_BINARY_DIR}/burstdn.1)
add_custom_target(manual ALL DEPENDS burstdn.1.gz)

install(TARGETS burstdn)
install(FILES ${PROJECT_BINARY_DIR}/burstdn.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES packaging/burstdn.bash RENAME burstdn
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES README.md TYPE DOC)
install(FILES LICENSE RENAME copyright TYPE DOC)
install(DIRECTORY docs TYPE DOC)
install(FILES data/README.md DESTINATION ${CMAKE_INSTALL_DOCDIR}/data) # the credit for the pictures in docs
install(PROGRAMS scripts/batch-parallel scripts/batch-slurm scripts/score-burst
        DESTINATION ${CMAKE_INSTALL_DOCDIR}/examples)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The burstdn authors")
set(CPACK_PACKAGE_DESCRIPTION "Registers a burst of JPEG, HEIC, PNG, TIFF, raw or video frames, measures their noise,
and merges them into one clean, sharp picture.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION graphics)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ffmpeg)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, jq, parallel")
include(CPack)
