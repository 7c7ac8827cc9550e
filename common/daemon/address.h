// The addresses that the daemons listen on and dial.
#ifndef SHARDMEANS_COMMON_DAEMON_ADDRESS_H_
#define SHARDMEANS_COMMON_DAEMON_ADDRESS_H_

#include <string>

#include "absl/status/statusor.h"

namespace shardmeans {

struct Address {
  // HOST:PORT, [IPV6]:PORT, :PORT for every interface, or unix:PATH.
  static absl::StatusOr<Address> Parse(const std::string& text);
  // The same, or a host alone, which gets `default_port`. An IPv6 address alone needs no brackets.
  static absl::StatusOr<Address> Parse(const std::string& text, int default_port);

  bool is_socket_file() const { return port < 0; }
  bool is_wildcard() const { return host == "0.0.0.0" || host == "::"; }
  std::string ToString() const;

  std::string host;  // Without brackets. For a socket file, the whole text.
  int port = -1;
};

// Whether only this machine can reach the address.
bool IsLoopback(const Address& address);

// The address with its host as a number, of IPv4 if it has both kinds.
absl::StatusOr<Address> Resolve(const Address& address);

// The IP address from which this machine would reach `remote`. Sends nothing.
absl::StatusOr<std::string> LocalHostToward(const Address& remote);

// A TCP socket that listens at `address` and does not block, for the caller to close. Port 0 is
// replaced by the one that was chosen. As in gRPC, either wildcard means IPv4 and IPv6 both.
absl::StatusOr<int> ListenAt(Address& address);

}  // namespace shardmeans

#endif  // SHARDMEANS_COMMON_DAEMON_ADDRESS_H_
