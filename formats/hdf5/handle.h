// Owns an identifier of the HDF5 library.
#ifndef SHARDMEANS_FORMATS_HDF5_HANDLE_H_
#define SHARDMEANS_FORMATS_HDF5_HANDLE_H_

#include <hdf5.h>

#include <utility>

namespace shardmeans {

// The identifier may be that of a failed call: every function that is given it then fails too.
class Hdf5Handle {
 public:
  explicit Hdf5Handle(hid_t id) : id_(id) {}
  Hdf5Handle(Hdf5Handle&& other) noexcept : id_(std::exchange(other.id_, H5I_INVALID_HID)) {}
  ~Hdf5Handle() {
    if (valid()) H5Idec_ref(id_);
  }

  hid_t operator*() const { return id_; }
  bool valid() const { return id_ >= 0; }

 private:
  hid_t id_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_HDF5_HANDLE_H_
