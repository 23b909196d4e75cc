# What `cmake --install` and `cpack` deliver.
set_target_properties(bain PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS bain)
install(PROGRAMS ${PROJECT_BINARY_DIR}/bain-plot ${PROJECT_BINARY_DIR}/bain-campaign TYPE BIN)
install(DIRECTORY config/ DESTINATION ${CMAKE_INSTALL_DATADIR}/bain/cases)
install(FILES README.md LICENSE TYPE DOC)
install(DIRECTORY docs TYPE DOC)

# A package goes to other machines, so it must not hold this one's instructions.
if(BAIN_ARCH STREQUAL "native" OR BAIN_ARCH STREQUAL "scalar")
  set(CPACK_PROJECT_CONFIG_FILE ${PROJECT_BINARY_DIR}/RefusePackage.cmake)
  file(WRITE ${CPACK_PROJECT_CONFIG_FILE}
    "message(FATAL_ERROR \"This build is for this processor only. Make the package with scripts/package.\")\n")
endif()
set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The bain developers")
set(CPACK_PACKAGE_DESCRIPTION "Finite-strain simulation of shape-memory alloys, with bain-plot and ready cases.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, libopenblas0-serial, python3-numpy, python3-h5py, python3-matplotlib")
include(CPack)
