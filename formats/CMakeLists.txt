find_package(ZLIB REQUIRED)
pkg_check_modules(FORMAT_LIBRARIES REQUIRED IMPORTED_TARGET
                  expat libbrotlidec libcrypto liblz4 libzip libzstd snappy)
find_package(simdjson CONFIG REQUIRED)
find_package(CURL REQUIRED) # For its headers: s3/http.cc loads it when it is needed.

add_subdirectory(parquet)
shardmeans_library(formats FOLDERS arrays json parquet parts s3 tables zip
                   DEPS shardmeans_common shardmeans_parquet_thrift PkgConfig::FORMAT_LIBRARIES
                        absl::flat_hash_map absl::time simdjson::simdjson ZLIB::ZLIB)
add_subdirectory(hdf5)
