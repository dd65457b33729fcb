# A script: writes to OUTPUT the table of src/server/http/assets.h, with FILES under their NAMES.
cmake_minimum_required(VERSION 3.20)

set(text "#include \"server/http/assets.h\"\n\nconst struct asset assets[] = {\n")
foreach(name file IN ZIP_LISTS NAMES FILES)
  file(SIZE "${file}" size)
  file(READ "${file}" hex HEX)
  string(REGEX REPLACE "(..)" "\\\\x\\1" bytes "${hex}")
  string(APPEND text "    {\"/${name}\", (const unsigned char *)\"${bytes}\", ${size}},\n")
endforeach()
file(WRITE "${OUTPUT}" "${text}    {0},\n};\n")
