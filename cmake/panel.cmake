# Builds the files of panel/ and npm's uPlot into a C file, so that the program needs neither Node
# nor a network. Sets `panel_assets` to that file.

set(UPLOT_DIR "" CACHE PATH "An unpacked uplot package, for a build that may not use npm")

set(uplot "${UPLOT_DIR}")
if(NOT uplot)
  # In a folder of its own, without the tools that only the tests need. The lock file has its hash.
  set(npm_folder "${PROJECT_BINARY_DIR}/npm")
  set(uplot "${npm_folder}/node_modules/uplot")
  set(manifests "${PROJECT_SOURCE_DIR}/package.json" "${PROJECT_SOURCE_DIR}/package-lock.json")
  find_program(NPM npm REQUIRED)
  file(MAKE_DIRECTORY "${npm_folder}")
  add_custom_command(
    OUTPUT "${uplot}/dist/uPlot.esm.js" "${uplot}/dist/uPlot.min.css" "${uplot}/LICENSE"
    COMMAND ${CMAKE_COMMAND} -E copy ${manifests} .
    COMMAND ${NPM} ci --omit=dev --ignore-scripts --prefer-offline --no-audit --no-fund
            --loglevel=error --no-update-notifier
    COMMAND ${CMAKE_COMMAND} -E touch "${uplot}/dist/uPlot.esm.js" "${uplot}/dist/uPlot.min.css"
            "${uplot}/LICENSE"
    DEPENDS ${manifests}
    WORKING_DIRECTORY "${npm_folder}"
    COMMENT "Fetching uPlot with npm"
    VERBATIM)
endif()

set(panel "${PROJECT_SOURCE_DIR}/panel")
file(GLOB_RECURSE names CONFIGURE_DEPENDS RELATIVE "${panel}"
     "${panel}/*.html" "${panel}/*.css" "${panel}/*.js" "${panel}/*.svg")
list(TRANSFORM names PREPEND "${panel}/" OUTPUT_VARIABLE files)
list(APPEND names vendor/uplot.js vendor/uplot.css vendor/uplot-licence.txt)
list(APPEND files "${uplot}/dist/uPlot.esm.js" "${uplot}/dist/uPlot.min.css" "${uplot}/LICENSE")

set(panel_assets "${PROJECT_BINARY_DIR}/generated/assets.c")
add_custom_command(
  OUTPUT "${panel_assets}"
  COMMAND ${CMAKE_COMMAND} "-DNAMES=${names}" "-DFILES=${files}" "-DOUTPUT=${panel_assets}"
          -P "${CMAKE_CURRENT_LIST_DIR}/embed.cmake"
  DEPENDS ${files} "${CMAKE_CURRENT_LIST_DIR}/embed.cmake"
  COMMENT "Embedding the panel"
  VERBATIM)
