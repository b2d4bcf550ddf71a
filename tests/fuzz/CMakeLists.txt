# The libFuzzer targets, for -DIRBE_FUZZ=ON with clang. tools/fuzz builds and runs them.
add_custom_target(fuzzers)
foreach(reader script data molecule checkpoint)
  add_executable(fuzz_${reader} fuzz_${reader}.c sandbox.c)
  if(NOT reader STREQUAL checkpoint)
    target_sources(fuzz_${reader} PRIVATE mutate_words.c)
  endif()
  target_link_libraries(fuzz_${reader} irbe_core)
  target_compile_definitions(fuzz_${reader} PRIVATE IRBE_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                                    FINDS="${PROJECT_BINARY_DIR}/finds/")
  target_link_options(fuzz_${reader} PRIVATE -fsanitize=fuzzer)
  foreach(function open fopen gzopen gzclose opendir truncate unlink remove rename memory_available)
    target_link_options(fuzz_${reader} PRIVATE LINKER:--wrap=${function})
  endforeach()
  add_dependencies(fuzzers fuzz_${reader})
endforeach()

# No reader reaches a kernel, and instrumenting the kernels would take minutes.
foreach(set IN LISTS SIMD_SETS)
  target_compile_options(simd_${set} PRIVATE -O0 -fno-sanitize=all)
endforeach()

# With small blocks, short inputs have lines and characters that span two of them.
set_source_files_properties(../../src/text/decoder.c ../../src/text/lines.c TARGET_DIRECTORY irbe_core
                            PROPERTIES COMPILE_DEFINITIONS DECODER_BLOCK=512)
