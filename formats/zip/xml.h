// Parses XML as it streams by, with Expat.
#ifndef SHARDMEANS_FORMATS_ZIP_XML_H_
#define SHARDMEANS_FORMATS_ZIP_XML_H_

#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "formats/byte_stream.h"

struct XML_ParserStruct;

namespace shardmeans {

// All names are without their namespace's prefix.
struct XmlElement {
  std::string_view name;
  const char** attributes;  // Names and values in turn, and then null.

  // Empty if there is no such attribute.
  std::string operator[](std::string_view attribute) const;
};

// A subclass says what to do with the elements. Documents with a DTD are refused.
class XmlReader {
 public:
  explicit XmlReader(ByteStream xml);
  XmlReader(const XmlReader&) = delete;
  virtual ~XmlReader();

  // Parses a few more kilobytes. Returns false once the document has ended.
  absl::StatusOr<bool> ParseSome();
  absl::Status ParseAll();

 protected:
  virtual void Start(const XmlElement& element) = 0;
  // `text` is what stands between the last tag and this one.
  virtual void End(std::string_view /*name*/, const std::string& /*text*/) {}
  // Ends the parsing with an error.
  void Fail(const std::string& what);

 private:
  ByteStream xml_;
  XML_ParserStruct* parser_;
  std::string text_;
  int64_t bytes_since_tag_ = 0;
  bool ended_ = false;
  absl::Status failure_;
};

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_ZIP_XML_H_
