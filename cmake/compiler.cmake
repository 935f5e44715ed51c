# How everything in this project is compiled. None of it reaches a project that embeds this one.
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
if(PROJECT_IS_TOP_LEVEL)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
elseif(NOT CMAKE_BUILD_TYPE)
  add_compile_options(-O2) # a host that chose no build type still wants a fast engine
endif()

include_directories(${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR})
include_directories(SYSTEM ${HDEVS_INCLUDES})
add_compile_definitions(_XOPEN_SOURCE=700 ${HDEVS_FEATURES})
add_compile_options(-Wall -Wextra -Wshadow
                    "$<$<COMPILE_LANGUAGE:C>:-Wstrict-prototypes;-Wmissing-prototypes>")
if(HDEVS_WERROR)
  add_compile_options(-Werror)
endif()

# Fused multiply-adds would make results depend on the processor.
add_compile_options(-ffp-contract=off -fno-math-errno -fno-semantic-interposition)
add_link_options(LINKER:--as-needed)

set(sanitize_flags "")
set(unsanitized 1) # for generator expressions, which would split HDEVS_SANITIZE at its commas
if(HDEVS_SANITIZE)
  set(unsanitized 0)
  set(sanitize_flags -fsanitize=${HDEVS_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_compile_options(${sanitize_flags})
  add_link_options(${sanitize_flags})
  add_compile_definitions(HDEVS_SANITIZED)
endif()
