find_package(ZLIB REQUIRED)
shardmeans_library(formats FOLDERS arrays tables DEPS shardmeans_common ZLIB::ZLIB)
add_subdirectory(hdf5)
