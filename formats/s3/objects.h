// Objects as files and their prefixes as folders, in the store of this process.
#ifndef SHARDMEANS_FORMATS_S3_OBJECTS_H_
#define SHARDMEANS_FORMATS_S3_OBJECTS_H_

#include <string>

#include "absl/status/statusor.h"
#include "formats/folder.h"
#include "formats/input_file.h"

namespace shardmeans::s3 {

// Every read of the file is pinned to the version that the object has now.
absl::StatusOr<InputFile> OpenObject(const std::string& url);

// As ListFolder. A URL that does not end with a slash names an object if there is one, and
// otherwise the folder "URL/": so "s3://bucket/data" never takes in "data2/".
absl::StatusOr<Listing> ListPrefix(const std::string& url);

// Whether this process's settings name another store than AWS's.
bool HasCustomEndpoint();

}  // namespace shardmeans::s3

#endif  // SHARDMEANS_FORMATS_S3_OBJECTS_H_
