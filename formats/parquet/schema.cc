#include "formats/parquet/schema.h"

#include <array>

#include "formats/parquet/metadata.h"
#include "formats/text.h"

namespace shardmeans::parquet {
namespace {

constexpr int kMaxSchemaDepth = 64;
constexpr size_t kMaxNameBytes = 4096;
constexpr int kMaxDecimalScale = 76;  // The digits of 32 bytes, the widest decimal in use.

bool IsConverted(const SchemaElement& node, ConvertedType::type type) {
  return node.__isset.converted_type && node.converted_type == type;
}

void SetIntegerType(const SchemaElement& node, Leaf& leaf) {
  int bits = 8 * leaf.width;
  bool is_signed = true;
  if (node.logicalType.__isset.INTEGER) {
    bits = static_cast<uint8_t>(node.logicalType.INTEGER.bitWidth);
    is_signed = node.logicalType.INTEGER.isSigned;
  } else if (node.converted_type >= ConvertedType::UINT_8 &&
             node.converted_type <= ConvertedType::INT_64) {
    bits = 8 << (node.converted_type - ConvertedType::UINT_8) % 4;
    is_signed = node.converted_type >= ConvertedType::INT_8;
  }
  leaf.meaning = Meaning::kNumber;
  leaf.number = leaf.width == 4 ? ValueType::kInt32 : ValueType::kInt64;
  if (bits > 8 * leaf.width) return;
  leaf.number =
      ValueTypeNamed(absl::StrCat(is_signed ? "int" : "uint", bits)).value_or(leaf.number);
}

void SetIntegerMeaning(const SchemaElement& node, Leaf& leaf) {
  const LogicalType& logical = node.logicalType;
  SetIntegerType(node, leaf);
  const bool millis =
      IsConverted(node, ConvertedType::TIMESTAMP_MILLIS) || logical.TIMESTAMP.unit.__isset.MILLIS;
  if (leaf.width == 4 && (logical.__isset.DATE || IsConverted(node, ConvertedType::DATE))) {
    leaf.meaning = Meaning::kDate;
  } else if (leaf.width == 8 && (logical.__isset.TIMESTAMP || millis ||
                                 IsConverted(node, ConvertedType::TIMESTAMP_MICROS))) {
    leaf.meaning = Meaning::kTimestamp;
    leaf.ticks_per_second = logical.TIMESTAMP.unit.__isset.NANOS ? 1e9 : millis ? 1e3 : 1e6;
    leaf.utc = !logical.__isset.TIMESTAMP || logical.TIMESTAMP.isAdjustedToUTC;
  } else if (logical.__isset.TIME || logical.__isset.UNKNOWN ||
             IsConverted(node, ConvertedType::TIME_MILLIS) ||
             IsConverted(node, ConvertedType::TIME_MICROS)) {
    leaf.meaning = Meaning::kOpaque;
  }
}

void SetBytesMeaning(const SchemaElement& node, Leaf& leaf) {
  const auto& is = node.logicalType.__isset;
  if (is.FLOAT16 && leaf.width == 2) {
    leaf.meaning = Meaning::kNumber;
    leaf.number = ValueType::kFloat16;
  } else if (is.UUID && leaf.width == 16) {
    leaf.meaning = Meaning::kUuid;
  } else if (is.STRING || is.ENUM || is.JSON || IsConverted(node, ConvertedType::UTF8) ||
             IsConverted(node, ConvertedType::ENUM) || IsConverted(node, ConvertedType::JSON)) {
    leaf.meaning = Meaning::kText;
  }
}

// Returns whether the node's type makes sense.
bool SetType(const SchemaElement& node, Leaf& leaf) {
  constexpr std::array kWidths = {1, 4, 8, 12, 4, 8, 0, 0};  // In the order of Type.
  if (node.type < 0 || node.type >= kWidths.size()) return false;
  leaf.physical = node.type;
  leaf.width = kWidths[node.type];
  if (node.type == Type::FIXED_LEN_BYTE_ARRAY) {
    if (node.type_length < 1) return false;
    leaf.width = node.type_length;
  }
  if (node.type == Type::BOOLEAN) {
    leaf.meaning = Meaning::kBool;
    leaf.number = ValueType::kUint8;
  } else if (node.type == Type::FLOAT || node.type == Type::DOUBLE) {
    leaf.meaning = Meaning::kNumber;
    leaf.number = node.type == Type::FLOAT ? ValueType::kFloat32 : ValueType::kFloat64;
  } else if (node.type == Type::INT96) {
    leaf.meaning = Meaning::kInt96;
  } else if (node.logicalType.__isset.DECIMAL || IsConverted(node, ConvertedType::DECIMAL)) {
    leaf.meaning = Meaning::kDecimal;
    leaf.scale = node.logicalType.__isset.DECIMAL ? node.logicalType.DECIMAL.scale : node.scale;
    return leaf.scale >= 0 && leaf.scale <= kMaxDecimalScale && leaf.width <= 32;
  } else if (node.type == Type::INT32 || node.type == Type::INT64) {
    SetIntegerMeaning(node, leaf);
  } else {
    SetBytesMeaning(node, leaf);
  }
  return true;
}

// The schema lists each node before its children.
class SchemaWalker {
 public:
  explicit SchemaWalker(const std::vector<SchemaElement>& schema) : schema_(schema) {}

  bool Walk() {
    if (schema_.empty()) return false;
    for (int child = 0; child < schema_[0].num_children; ++child) {
      if (!Visit({}, Place::kNamed, 1)) return false;
    }
    return next_ == schema_.size();
  }

  std::vector<Leaf> TakeLeaves() { return std::move(leaves_); }

 private:
  // A list is three nodes: its own, a repeated one, and the element. Old writers omit the third.
  enum class Place { kNamed, kRepeater, kElement };

  // `leaf` has what the node inherits.
  bool Visit(Leaf leaf, Place place, int depth) {
    if (next_ == schema_.size() || depth > kMaxSchemaDepth) return false;
    const SchemaElement& node = schema_[next_++];
    if (place == Place::kNamed) {
      absl::StrAppend(&leaf.name, depth > 1 ? "." : "", Printable(node.name));
      if (leaf.name.size() > kMaxNameBytes) return false;
      if (leaf.is_list()) leaf.readable = false;
    }
    if (node.repetition_type != FieldRepetitionType::REQUIRED) ++leaf.max_definition;
    if (node.repetition_type == FieldRepetitionType::REPEATED) {
      if (++leaf.max_repetition > 1) leaf.readable = false;
      leaf.element_definition = leaf.max_definition;
    }
    if (node.num_children == 0 && node.__isset.type) {
      return SetType(node, leaves_.emplace_back(std::move(leaf)));
    }
    Place below = Place::kNamed;
    if (node.num_children == 1 && place == Place::kRepeater) below = Place::kElement;
    if (node.num_children == 1 &&
        (node.logicalType.__isset.LIST || IsConverted(node, ConvertedType::LIST))) {
      below = Place::kRepeater;
    }
    for (int child = 0; child < node.num_children; ++child) {
      if (!Visit(leaf, below, depth + 1)) return false;
    }
    return true;
  }

  const std::vector<SchemaElement>& schema_;
  size_t next_ = 1;
  std::vector<Leaf> leaves_;
};

}  // namespace

absl::StatusOr<std::vector<Leaf>> FindLeaves(const std::string& file,
                                             const std::vector<SchemaElement>& schema) {
  SchemaWalker walker(schema);
  if (!walker.Walk()) return Damaged(file, "its schema is not valid");
  return walker.TakeLeaves();
}

}  // namespace shardmeans::parquet
