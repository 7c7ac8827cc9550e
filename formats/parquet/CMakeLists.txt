# The code that Thrift generates from metadata.thrift, as "formats/parquet/metadata_types.h".
find_program(THRIFT thrift REQUIRED)
# Debian's shared library would bring Qt into every installation.
find_library(THRIFT_LIBRARY libthrift.a REQUIRED)

set(out ${PROJECT_BINARY_DIR}/generated/formats/parquet)
file(MAKE_DIRECTORY ${out})
add_custom_command(OUTPUT ${out}/metadata_types.cpp ${out}/metadata_types.h
                   COMMAND ${THRIFT} --gen cpp:moveable_types -out ${out}
                           ${CMAKE_CURRENT_SOURCE_DIR}/metadata.thrift
                   DEPENDS metadata.thrift VERBATIM)
add_library(shardmeans_parquet_thrift STATIC ${out}/metadata_types.cpp)
target_include_directories(shardmeans_parquet_thrift SYSTEM PUBLIC ${PROJECT_BINARY_DIR}/generated)
target_compile_options(shardmeans_parquet_thrift PRIVATE -w -O1)
target_link_libraries(shardmeans_parquet_thrift PUBLIC ${THRIFT_LIBRARY})
