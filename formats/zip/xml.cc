#include "formats/zip/xml.h"

#include <expat.h>

#include "common/status.h"

namespace shardmeans {
namespace {

// Little, since a few bytes of a sheet may stand for a long row.
constexpr int64_t kXmlStepBytes = 16 << 10;
// A cell of Excel holds at most 32,767 characters.
constexpr int64_t kMaxXmlTokenBytes = 1 << 20;

std::string_view LocalName(std::string_view name) { return name.substr(name.find(':') + 1); }

}  // namespace

std::string XmlElement::operator[](std::string_view attribute) const {
  for (const char** pair = attributes; *pair != nullptr; pair += 2) {
    if (LocalName(pair[0]) == attribute) return pair[1];
  }
  return "";
}

XmlReader::XmlReader(ByteStream xml) : xml_(std::move(xml)), parser_(XML_ParserCreate(nullptr)) {
  XML_SetUserData(parser_, this);
  XML_SetStartElementHandler(parser_, [](void* self, const char* name, const char** attributes) {
    XmlReader& reader = *static_cast<XmlReader*>(self);
    reader.text_.clear();
    reader.bytes_since_tag_ = 0;
    if (reader.failure_.ok()) reader.Start({LocalName(name), attributes});
  });
  XML_SetEndElementHandler(parser_, [](void* self, const char* name) {
    XmlReader& reader = *static_cast<XmlReader*>(self);
    if (reader.failure_.ok()) reader.End(LocalName(name), reader.text_);
    reader.text_.clear();
  });
  XML_SetCharacterDataHandler(parser_, [](void* self, const char* text, int length) {
    static_cast<XmlReader*>(self)->text_.append(text, length);
  });
  XML_SetStartDoctypeDeclHandler(parser_,
                                 [](void* self, const char*, const char*, const char*, int) {
                                   static_cast<XmlReader*>(self)->Fail("its XML has a DTD");
                                 });
}

XmlReader::~XmlReader() { XML_ParserFree(parser_); }

void XmlReader::Fail(const std::string& what) {
  failure_.Update(BadInput(xml_.name(), "is damaged: ", what, "; save it again"));
  XML_StopParser(parser_, XML_FALSE);
}

absl::StatusOr<bool> XmlReader::ParseSome() {
  if (ended_) return false;
  ASSIGN_OR_RETURN(const std::string_view bytes, xml_.Peek(kXmlStepBytes));
  xml_.Skip(bytes.size());
  ended_ = bytes.empty();
  bytes_since_tag_ += bytes.size();
  if (XML_Parse(parser_, bytes.data(), bytes.size(), ended_ ? 1 : 0) != XML_STATUS_OK) {
    Fail(absl::StrCat("its XML is not valid (", XML_ErrorString(XML_GetErrorCode(parser_)), ")"));
  }
  if (bytes_since_tag_ > kMaxXmlTokenBytes) Fail("its XML has a megabyte without a tag");
  RETURN_IF_ERROR(failure_);
  return true;
}

absl::Status XmlReader::ParseAll() {
  for (bool more = true; more;) {
    ASSIGN_OR_RETURN(more, ParseSome());
  }
  return absl::OkStatus();
}

}  // namespace shardmeans
