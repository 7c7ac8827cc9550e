find_package(ZLIB REQUIRED)
shardmeans_library(formats FOLDERS arrays json tables DEPS shardmeans_common ZLIB::ZLIB)
add_subdirectory(hdf5)
