#include "common/daemon/address.h"

#include <netdb.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <memory>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "common/status.h"

namespace shardmeans {
namespace {

using AddressList = std::unique_ptr<addrinfo, decltype(&freeaddrinfo)>;

absl::StatusOr<AddressList> LookUp(const Address& address) {
  const addrinfo hints = {.ai_socktype = SOCK_DGRAM};
  addrinfo* found = nullptr;
  const int error =
      getaddrinfo(address.host.c_str(), absl::StrCat(address.port).c_str(), &hints, &found);
  if (error != 0)
    return absl::UnavailableError(absl::StrCat(address.host, ": ", gai_strerror(error)));
  return AddressList(found, freeaddrinfo);
}

std::string NumericHost(const sockaddr* address, socklen_t size) {
  std::array<char, NI_MAXHOST> host = {};
  getnameinfo(address, size, host.data(), host.size(), nullptr, 0, NI_NUMERICHOST);
  return host.data();
}

}  // namespace

absl::StatusOr<Address> Address::Parse(const std::string& text) {
  if (text.starts_with("unix:")) return Address{text};
  const size_t colon = text.rfind(':');
  Address address{text.substr(0, colon)};
  const bool bracketed = address.host.starts_with('[') && address.host.ends_with(']');
  if (colon == std::string::npos || !absl::SimpleAtoi(text.substr(colon + 1), &address.port) ||
      address.port < 0 || address.port > 65535 ||
      (!bracketed && address.host.find(':') != std::string::npos)) {
    return absl::InvalidArgumentError(
        absl::StrCat("\"", text, "\" is not an address; write HOST:PORT"));
  }
  if (bracketed) address.host = address.host.substr(1, address.host.size() - 2);
  if (address.host.empty()) address.host = "0.0.0.0";
  return address;
}

std::string Address::ToString() const {
  if (is_socket_file()) return host;
  return host.find(':') == std::string::npos ? absl::StrCat(host, ":", port)
                                             : absl::StrCat("[", host, "]:", port);
}

bool IsLoopback(const Address& address) {
  if (address.is_socket_file()) return true;
  const absl::StatusOr<AddressList> found = LookUp(address);
  if (!found.ok()) return false;
  for (const addrinfo* entry = found->get(); entry != nullptr; entry = entry->ai_next) {
    const std::string host = NumericHost(entry->ai_addr, entry->ai_addrlen);
    if (!host.starts_with("127.") && host != "::1") return false;
  }
  return true;
}

absl::StatusOr<Address> Resolve(const Address& address) {
  ASSIGN_OR_RETURN(const AddressList found, LookUp(address));
  const addrinfo* chosen = found.get();
  while (chosen->ai_family != AF_INET && chosen->ai_next != nullptr) chosen = chosen->ai_next;
  return Address{NumericHost(chosen->ai_addr, chosen->ai_addrlen), address.port};
}

absl::StatusOr<std::string> LocalHostToward(const Address& remote) {
  if (remote.is_socket_file()) return "127.0.0.1";
  ASSIGN_OR_RETURN(const Address numeric, Resolve(remote));
  ASSIGN_OR_RETURN(const AddressList found, LookUp(numeric));
  // Connecting a datagram socket only chooses a route.
  const int route = socket(found->ai_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  const absl::Cleanup close_route = [route] { close(route); };
  sockaddr_storage storage = {};
  auto* local = reinterpret_cast<sockaddr*>(&storage);
  socklen_t size = sizeof(storage);
  if (connect(route, found->ai_addr, found->ai_addrlen) != 0 ||
      getsockname(route, local, &size) != 0) {
    return absl::UnavailableError(absl::StrCat(remote.host, ": ", std::strerror(errno)));
  }
  return NumericHost(local, size);
}

}  // namespace shardmeans
