#include "formats/s3/replies.h"

#include <expat.h>

#include <memory>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/strings/numbers.h"

namespace shardmeans::s3 {
namespace {

// Hears of each element at its end: the name of its parent, its own, and its text if it is a leaf.
using ElementVisitor = absl::FunctionRef<void(const std::string& parent, const std::string& name,
                                              const std::string& text)>;

struct XmlWalk {
  ElementVisitor visit;
  std::vector<std::string> open = {""};
  std::string text;
};

bool WalkXml(std::string_view xml, ElementVisitor visit) {
  const std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> parser(
      XML_ParserCreate(nullptr), XML_ParserFree);
  XmlWalk state{visit};
  XML_SetUserData(parser.get(), &state);
  XML_SetElementHandler(
      parser.get(),
      [](void* data, const char* name, const char** /*attributes*/) {
        static_cast<XmlWalk*>(data)->open.emplace_back(name);
        static_cast<XmlWalk*>(data)->text.clear();
      },
      [](void* data, const char* name) {
        XmlWalk& walk = *static_cast<XmlWalk*>(data);
        walk.open.pop_back();
        walk.visit(walk.open.back(), name, std::exchange(walk.text, {}));
      });
  XML_SetCharacterDataHandler(parser.get(), [](void* data, const char* text, int size) {
    static_cast<XmlWalk*>(data)->text.append(text, size);
  });
  return XML_Parse(parser.get(), xml.data(), static_cast<int>(xml.size()), XML_TRUE) ==
         XML_STATUS_OK;
}

}  // namespace

Pairs ElementsOf(std::string_view xml) {
  Pairs elements;
  const bool well_formed = WalkXml(xml, [&](const auto& /*parent*/, const auto& name,
                                            const auto& text) { elements[name] = text; });
  return well_formed ? elements : Pairs();
}

std::optional<ListingPage> ParseListing(std::string_view xml) {
  ListingPage page;
  Pairs top;
  Pairs object;
  bool sizes_are_numbers = true;
  const bool well_formed =
      WalkXml(xml, [&](const auto& parent, const auto& name, const auto& text) {
        if (parent == "Contents") {
          object[name] = text;
        } else if (parent == "CommonPrefixes") {
          page.folders.push_back(text);
        } else if (name == "Contents") {
          page.objects.push_back({.key = object["Key"], .etag = object["ETag"]});
          sizes_are_numbers &= absl::SimpleAtoi(object["Size"], &page.objects.back().size);
          object.clear();
        } else {
          top[name] = text;
        }
      });
  const bool truncated = top["IsTruncated"] == "true";
  if (truncated) page.next_token = top["NextContinuationToken"];
  if (!well_formed || !sizes_are_numbers || !top.contains("ListBucketResult") ||
      (truncated && page.next_token.empty())) {
    return std::nullopt;
  }
  return page;
}

}  // namespace shardmeans::s3
