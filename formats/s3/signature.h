// AWS Signature Version 4. The signer of Debian 12's libcurl is not used: it signs the path and the
// query as they are written, and not in their canonical form.
#ifndef SHARDMEANS_FORMATS_S3_SIGNATURE_H_
#define SHARDMEANS_FORMATS_S3_SIGNATURE_H_

#include <string>

#include "absl/time/time.h"
#include "formats/s3/http.h"
#include "formats/s3/settings.h"

namespace shardmeans::s3 {

// Adds the headers that prove a GET, with all the headers that it has, to come from `keys`.
void Sign(const Keys& keys, const std::string& service, const std::string& region, absl::Time now,
          Request& request);

// In hexadecimal.
std::string Sha256(const std::string& bytes);

}  // namespace shardmeans::s3

#endif  // SHARDMEANS_FORMATS_S3_SIGNATURE_H_
