// File descriptors that close themselves.
#ifndef SHARDMEANS_CLIENT_DESCRIPTOR_H_
#define SHARDMEANS_CLIENT_DESCRIPTOR_H_

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <utility>

#include "absl/status/statusor.h"

namespace shardmeans::client {

class Descriptor {
 public:
  Descriptor() = default;
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor() {
    if (valid()) close(number_);
  }

  bool valid() const { return number_ >= 0; }
  int number() const { return number_; }

 private:
  int number_ = -1;
};

// A program that this process starts gets neither end, unless it is handed one.
struct Pipe {
  static absl::StatusOr<Pipe> Create() {
    std::array<int, 2> ends;
    if (pipe2(ends.data(), O_CLOEXEC) != 0) return absl::ErrnoToStatus(errno, "cannot make a pipe");
    return Pipe{Descriptor(ends[0]), Descriptor(ends[1])};
  }

  Descriptor read_end;
  Descriptor write_end;
};

}  // namespace shardmeans::client

#endif  // SHARDMEANS_CLIENT_DESCRIPTOR_H_
