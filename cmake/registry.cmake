# Writes generated/<name>.inc with a line ENTRY(stem) for each path that matches, so that adding a
# file is all it takes to add a family or a command.
function(write_registry name pattern)
  file(GLOB paths CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/${pattern}")
  set(lines "")
  foreach(path IN LISTS paths)
    get_filename_component(stem "${path}" NAME_WE)
    string(APPEND lines "ENTRY(${stem})\n")
  endforeach()
  file(CONFIGURE OUTPUT "${PROJECT_BINARY_DIR}/generated/${name}.inc" CONTENT "${lines}")
endfunction()
