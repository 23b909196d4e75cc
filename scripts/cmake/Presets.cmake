# Copies the materials in config/materials, and the table of keys, into a source file, BAIN_PRESETS_SOURCE, so that the program needs no data.
file(GLOB preset_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/config/materials/*.toml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${preset_files} src/case/keys.txt)
file(READ src/case/keys.txt keys)
set(entries "")
foreach(file IN LISTS preset_files)
  cmake_path(GET file STEM name)
  file(READ ${file} text)
  string(APPEND entries "{\"${name}\", R\"toml(${text})toml\"},\n")
endforeach()
set(BAIN_PRESETS_SOURCE ${PROJECT_BINARY_DIR}/presets.cpp)
file(CONFIGURE OUTPUT ${BAIN_PRESETS_SOURCE} @ONLY
  CONTENT "#include \"case/keys.hpp\"\nstd::vector<bain::Preset> bain::presets() { return {\n@entries@}; }
std::string_view bain::table_of_keys() { return R\"keys(@keys@)keys\"; }\n")
