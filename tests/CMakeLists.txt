# None of this is built by default: `tests` builds the tests, and `benchmarks` the bench_*.c programs.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

file(GLOB SUPPORT CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC EXCLUDE_FROM_ALL ${SUPPORT})
target_link_libraries(test_support PUBLIC irbe_core PkgConfig::CRITERION)
target_compile_definitions(test_support PUBLIC IRBE_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
                                               IRBE_BUILD_DIR="${PROJECT_BINARY_DIR}")

# Preloaded into a run, this counts its MPI calls and can delay its reductions.
add_library(mpi_spy MODULE EXCLUDE_FROM_ALL runtime/mpi_spy.c)
target_link_libraries(mpi_spy MPI::MPI_C)
target_compile_options(mpi_spy PRIVATE -fno-sanitize=all)
target_link_options(mpi_spy PRIVATE -fno-sanitize=all)

add_custom_target(tests)
add_custom_target(benchmarks)
add_dependencies(tests mpi_spy)
if(TARGET irbe)
  add_dependencies(tests irbe)
endif()

include_directories(SYSTEM ${CRITERION_INCLUDE_DIRS})

# Each of these files is a program of its own. A probe_*.c is one that tests start under mpirun.
file(GLOB_RECURSE PROGRAMS CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} test_*.c probe_*.c bench_*.c)
foreach(source IN LISTS PROGRAMS)
  get_filename_component(name ${source} NAME_WE)
  get_filename_component(folder ${source} DIRECTORY)
  if(source MATCHES "\\.simd\\.c$")
    compile_for_each_set(${name} source ${source})
  endif()
  add_executable(${name} EXCLUDE_FROM_ALL ${source})
  if(name MATCHES "^test_")
    target_link_libraries(${name} test_support)
    add_test(NAME ${name} COMMAND ${name} --jobs 1 WORKING_DIRECTORY ${PROJECT_BINARY_DIR})
    set_tests_properties(${name} PROPERTIES LABELS ${folder} TIMEOUT 600)
  else()
    target_link_libraries(${name} irbe_core)
  endif()
  if(name MATCHES "^bench_")
    add_dependencies(benchmarks ${name})
  else()
    add_dependencies(tests ${name})
  endif()
endforeach()
