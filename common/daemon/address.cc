#include "common/daemon/address.h"

#include <arpa/inet.h>
#include <netdb.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <memory>
#include <utility>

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

absl::Status SocketError(const Address& address) {
  return absl::UnavailableError(absl::StrCat(address.host, ": ", std::strerror(errno)));
}

// Connecting a datagram socket only chooses a route.
absl::StatusOr<std::string> LocalHostOfRoute(const Address& remote, const addrinfo& entry) {
  const int route = socket(entry.ai_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  if (route < 0) return SocketError(remote);
  const absl::Cleanup close_route = [route] { close(route); };
  sockaddr_storage storage = {};
  auto* local = reinterpret_cast<sockaddr*>(&storage);
  socklen_t size = sizeof(storage);
  if (connect(route, entry.ai_addr, entry.ai_addrlen) != 0 || getsockname(route, local, &size) != 0)
    return SocketError(remote);
  return NumericHost(local, size);
}

// Sets `port` to the one that was bound.
absl::StatusOr<int> ListenAtNumeric(const Address& address, int& port) {
  ASSIGN_OR_RETURN(const AddressList found, LookUp(address));
  const int listener = socket(found->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
  if (listener < 0) return SocketError(address);
  absl::Cleanup close_listener = [listener] { close(listener); };
  const int yes = 1;
  const int no = 0;
  setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof(yes));
  if (found->ai_family == AF_INET6)
    setsockopt(listener, IPPROTO_IPV6, IPV6_V6ONLY, &no, sizeof(no));
  sockaddr_in6 bound = {};  // Both families have the port in the same place.
  socklen_t size = sizeof(bound);
  if (bind(listener, found->ai_addr, found->ai_addrlen) != 0 || listen(listener, SOMAXCONN) != 0 ||
      getsockname(listener, reinterpret_cast<sockaddr*>(&bound), &size) != 0) {
    return SocketError(address);
  }
  port = ntohs(bound.sin6_port);
  std::move(close_listener).Cancel();
  return listener;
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
        absl::StrCat("\"", text, "\" is not an address; write HOST:PORT or [IPV6]:PORT"));
  }
  if (bracketed) address.host = address.host.substr(1, address.host.size() - 2);
  if (address.host.empty()) address.host = "0.0.0.0";
  return address;
}

absl::StatusOr<Address> Address::Parse(const std::string& text, int default_port) {
  if (text.find(':') == std::string::npos || text.ends_with(']'))
    return Parse(absl::StrCat(text, ":", default_port));
  if (in6_addr ipv6 = {}; inet_pton(AF_INET6, text.c_str(), &ipv6) == 1)
    return Address{text, default_port};
  return Parse(text);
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
  ASSIGN_OR_RETURN(const AddressList found, LookUp(remote));
  absl::StatusOr<std::string> host;
  for (const int family : {AF_INET, AF_INET6}) {
    for (const addrinfo* entry = found.get(); entry != nullptr; entry = entry->ai_next) {
      if (!host.ok() && entry->ai_family == family) host = LocalHostOfRoute(remote, *entry);
    }
  }
  return host;
}

absl::StatusOr<int> ListenAt(Address& address) {
  if (!address.is_wildcard()) return ListenAtNumeric(address, address.port);
  const absl::StatusOr<int> both = ListenAtNumeric({"::", address.port}, address.port);
  return both.ok() ? both : ListenAtNumeric({"0.0.0.0", address.port}, address.port);
}

}  // namespace shardmeans
