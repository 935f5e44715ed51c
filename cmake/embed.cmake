# The script behind hdevs_embed: writes the bytes of `inputs` to `output` as the C array `symbol`.
set(bytes "")
foreach(input ${inputs})
  file(READ ${input} hex HEX)
  string(APPEND bytes "${hex}")
endforeach()
string(REPEAT "." 64 line)
string(REGEX REPLACE "(${line})" "\\1\n" bytes "${bytes}")
string(REGEX REPLACE "([0-9a-f][0-9a-f])" "0x\\1," bytes "${bytes}")
file(WRITE ${output} "#include <stddef.h>
const unsigned char ${symbol}[] = {\n${bytes}0};
const size_t ${symbol}_size = sizeof ${symbol} - 1;\n")
