# shardmeans_library(NAME [FOLDERS ...] [ONLY ...] [EXCEPT ...] [DEPS ...]): the sources of this
# folder and of the FOLDERS in it, but for main.cc, as shardmeans_NAME.
function(shardmeans_library name)
  cmake_parse_arguments(ARG "" "" "FOLDERS;ONLY;EXCEPT;DEPS" ${ARGN})
  list(TRANSFORM ARG_FOLDERS APPEND /*.cc)
  file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cc ${ARG_FOLDERS})
  list(REMOVE_ITEM sources main.cc ${ARG_EXCEPT})
  if(ARG_ONLY)
    set(sources ${ARG_ONLY})
  endif()
  add_library(shardmeans_${name} STATIC ${sources})
  target_include_directories(shardmeans_${name} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
  target_link_libraries(shardmeans_${name} PUBLIC ${ARG_DEPS})
endfunction()

# shardmeans_protos(NAME [GRPC] [ROOT DIR] FILES ... [DEPS ...]): generated code as shardmeans_NAME.
# FILES are relative to ROOT, by default proto/. With GRPC, the service stubs are generated in place
# of the messages.
function(shardmeans_protos name)
  cmake_parse_arguments(ARG "GRPC" "ROOT" "FILES;DEPS" ${ARGN})
  set(root ${PROJECT_SOURCE_DIR}/proto)
  if(ARG_ROOT)
    set(root ${ARG_ROOT})
  endif()
  set(out ${PROJECT_BINARY_DIR}/generated)
  file(MAKE_DIRECTORY ${out})
  if(ARG_GRPC)
    set(suffix grpc.pb)
    set(generator --grpc_out=${out} --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN})
    list(APPEND ARG_DEPS PkgConfig::GRPC)
  else()
    set(suffix pb)
    set(generator --cpp_out=${out})
  endif()
  set(sources)
  foreach(file IN LISTS ARG_FILES)
    string(REGEX REPLACE "\\.proto$" ".${suffix}" stem ${out}/${file})
    add_custom_command(OUTPUT ${stem}.cc ${stem}.h
                       COMMAND protobuf::protoc -I ${root} ${generator} ${root}/${file}
                       DEPENDS ${root}/${file} VERBATIM)
    list(APPEND sources ${stem}.cc)
  endforeach()
  add_library(shardmeans_${name} STATIC ${sources})
  target_include_directories(shardmeans_${name} SYSTEM PUBLIC $<BUILD_INTERFACE:${out}>)
  target_compile_options(shardmeans_${name} PRIVATE -w -O1)
  target_link_libraries(shardmeans_${name} PUBLIC protobuf::libprotobuf ${ARG_DEPS})
  set_target_properties(shardmeans_${name} PROPERTIES UNITY_BUILD OFF)
endfunction()

# shardmeans_tests(NAME [DEPS ...] [LABELS ...] [PARTS N]): the folder's sources as the GoogleTest
# program NAME_test, run in N parts side by side. The label "threads" puts it in the ThreadSanitizer
# run.
function(shardmeans_tests name)
  cmake_parse_arguments(ARG "" "PARTS" "DEPS;LABELS" ${ARGN})
  file(GLOB sources CONFIGURE_DEPENDS *.cc)
  add_executable(${name}_test ${sources})
  target_compile_options(${name}_test PRIVATE -O1)
  target_link_libraries(${name}_test PRIVATE GTest::gmock_main ${ARG_DEPS})
  set_target_properties(${name}_test PROPERTIES
                        RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
  if(NOT ARG_PARTS)
    set(ARG_PARTS 1)
  endif()
  math(EXPR last "${ARG_PARTS} - 1")
  foreach(part RANGE ${last})
    add_test(NAME ${name}.${part} COMMAND ${name}_test --gtest_brief=1)
    set_tests_properties(${name}.${part} PROPERTIES LABELS "${ARG_LABELS}" TIMEOUT 1200
                         ENVIRONMENT "GTEST_TOTAL_SHARDS=${ARG_PARTS};GTEST_SHARD_INDEX=${part}")
  endforeach()
  if("threads" IN_LIST ARG_LABELS)
    add_dependencies(thread_tests ${name}_test)
  endif()
endfunction()
