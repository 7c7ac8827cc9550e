pkg_check_modules(HDF5 REQUIRED IMPORTED_TARGET hdf5)
add_executable(shardmeans-hdf5 main.cc hdf5_array.cc hdf5_file.cc)
target_link_libraries(shardmeans-hdf5 PRIVATE shardmeans_formats PkgConfig::HDF5)
target_compile_definitions(shardmeans-hdf5 PRIVATE H5_USE_110_API)
