#include "formats/parquet/column_writer.h"

#include <snappy.h>
#include <thrift/protocol/TCompactProtocol.h>
#include <thrift/transport/TBufferTransports.h>

#include <bit>
#include <utility>

#include "formats/table_writer.h"
#include "formats/text.h"

namespace shardmeans::parquet {
namespace {

// A page ends with the row that reaches either. Readers decode a page at a time.
constexpr size_t kWrittenPageBytes = 1 << 20;
constexpr int32_t kWrittenPageEntries = 1 << 18;

// Definition levels. A list's elements are never null.
constexpr char kNullLevel = 0;
constexpr char kValueLevel = 1;  // Of a list: that it is there, but empty.
constexpr char kElementLevel = 2;

bool IsFloating(ValueType type) { return NameOf(type).find("float") != std::string_view::npos; }

void Annotate(SchemaElement& element, ConvertedType::type converted,
              void (LogicalType::*set)(const Mark&)) {
  element.__set_converted_type(converted);
  LogicalType logical;
  (logical.*set)({});
  element.__set_logicalType(logical);
}

void DescribeNumber(ValueType type, SchemaElement& element) {
  const int size = SizeOf(type);
  if (IsFloating(type)) return element.__set_type(size == 8 ? Type::DOUBLE : Type::FLOAT);
  element.__set_type(size == 8 ? Type::INT64 : Type::INT32);
  const bool is_signed = NameOf(type).starts_with("int");
  if (is_signed && size >= 4) return;
  IntType integer;
  integer.bitWidth = static_cast<int8_t>(8 * size);
  integer.isSigned = is_signed;
  LogicalType logical;
  logical.__set_INTEGER(integer);
  element.__set_logicalType(logical);
  const int doublings = std::countr_zero(static_cast<unsigned>(size));
  element.__set_converted_type((is_signed ? ConvertedType::INT_8 : ConvertedType::UINT_8) +
                               doublings);
}

void DescribeTimestamp(const FieldType& type, SchemaElement& element) {
  element.__set_type(Type::INT64);
  TimestampType timestamp;
  timestamp.isAdjustedToUTC = type.utc;
  if (type.ticks_per_second == 1'000) {
    timestamp.unit.__set_MILLIS({});
    element.__set_converted_type(ConvertedType::TIMESTAMP_MILLIS);
  } else if (type.ticks_per_second == 1'000'000) {
    timestamp.unit.__set_MICROS({});
    element.__set_converted_type(ConvertedType::TIMESTAMP_MICROS);
  } else {
    timestamp.unit.__set_NANOS({});
  }
  LogicalType logical;
  logical.__set_TIMESTAMP(timestamp);
  element.__set_logicalType(logical);
}

SchemaElement NamedElement(const std::string& name, FieldRepetitionType::type repetition) {
  SchemaElement element;
  element.name = name;
  element.__set_repetition_type(repetition);
  return element;
}

std::vector<SchemaElement> DescribeField(const Field& field) {
  SchemaElement top = NamedElement(field.name, FieldRepetitionType::OPTIONAL);
  switch (field.type.kind) {
    case FieldType::kText:
      Annotate(top, ConvertedType::UTF8, &LogicalType::__set_STRING);
      [[fallthrough]];
    case FieldType::kBytes:
      top.__set_type(Type::BYTE_ARRAY);
      break;
    case FieldType::kBool:
      top.__set_type(Type::BOOLEAN);
      break;
    case FieldType::kNumber:
      DescribeNumber(field.type.number, top);
      break;
    case FieldType::kDate:
      top.__set_type(Type::INT32);
      Annotate(top, ConvertedType::DATE, &LogicalType::__set_DATE);
      break;
    case FieldType::kTimestamp:
      DescribeTimestamp(field.type, top);
      break;
    case FieldType::kList: {
      Annotate(top, ConvertedType::LIST, &LogicalType::__set_LIST);
      top.__set_num_children(1);
      SchemaElement list = NamedElement("list", FieldRepetitionType::REPEATED);
      list.__set_num_children(1);
      SchemaElement element = NamedElement("element", FieldRepetitionType::REQUIRED);
      DescribeNumber(field.type.number, element);
      return {top, list, element};
    }
  }
  return {top};
}

}  // namespace

std::string Serialized(const apache::thrift::TBase& message) {
  using apache::thrift::transport::TMemoryBuffer;
  const auto buffer = std::make_shared<TMemoryBuffer>();
  apache::thrift::protocol::TCompactProtocolT<TMemoryBuffer> protocol(buffer);
  message.write(&protocol);
  return buffer->getBufferAsString();
}

void ColumnWriter::LevelRuns::Add(char level, int64_t count) {
  if (count == 0) return;
  if (level != level_) EndRun();
  level_ = level;
  count_ += count;
}

// A run is twice its length, in groups of 7 bits, and then its level.
void ColumnWriter::LevelRuns::EndRun() {
  uint64_t header = 2 * std::exchange(count_, 0);
  if (header == 0) return;
  for (; header >= 0x80; header >>= 7) runs_ += static_cast<char>(header | 0x80);
  runs_ += static_cast<char>(header);
  runs_ += level_;
}

void ColumnWriter::LevelRuns::MoveTo(std::string& page) {
  EndRun();
  const auto length = static_cast<int32_t>(runs_.size());
  page.append(BytesOfValue(length)).append(runs_);
  runs_.clear();
}

ColumnWriter::ColumnWriter(const Field& field) : type_(field.type), schema_(DescribeField(field)) {}

void ColumnWriter::Add(const FieldValue& value) {
  const bool list = type_.kind == FieldType::kList;
  if (list) repetitions_.Add(0, 1);
  if (list && value && !value->empty()) {
    AddList(*value);
  } else {
    definitions_.Add(value ? kValueLevel : kNullLevel, 1);
    ++page_entries_;
    if (value && !list) AddScalar(*value);
  }
  if (values_.size() >= kWrittenPageBytes || page_entries_ >= kWrittenPageEntries) EndPage();
}

void ColumnWriter::AddList(std::string_view values) {
  const int64_t count = std::ssize(values) / SizeOf(type_.number);
  repetitions_.Add(1, count - 1);
  definitions_.Add(kElementLevel, count);
  page_entries_ += count;
  AddNumbers(values);
}

// Parquet has no type narrower than 4 bytes. A float32 holds every narrower value exactly.
void ColumnWriter::AddNumbers(std::string_view values) {
  const int size = SizeOf(type_.number);
  if (size >= 4) {
    values_ += values;
    return;
  }
  const bool floating = IsFloating(type_.number);
  for (size_t at = 0; at < values.size(); at += size) {
    float wide = 0;
    ConvertValues(type_.number, &values[at], 1, Precision::kFloat32,
                  reinterpret_cast<char*>(&wide));
    const int32_t whole = floating ? 0 : static_cast<int32_t>(wide);
    values_ += floating ? BytesOfValue(wide) : BytesOfValue(whole);
  }
}

void ColumnWriter::AddScalar(std::string_view value) {
  if (type_.kind == FieldType::kNumber) return AddNumbers(value);
  if (type_.kind == FieldType::kBool) {
    if (page_bits_ % 8 == 0) values_ += '\0';
    values_.back() |= (value[0] != 0 ? 1 : 0) << page_bits_ % 8;
    ++page_bits_;
    return;
  }
  std::string text;
  if (type_.kind == FieldType::kText) value = text = AsUtf8(value);
  if (schema_.back().type == Type::BYTE_ARRAY) {
    const auto length = static_cast<int32_t>(value.size());
    values_ += BytesOfValue(length);
  }
  values_ += value;
}

void ColumnWriter::EndPage() {
  if (page_entries_ == 0) return;
  std::string page;
  if (type_.kind == FieldType::kList) repetitions_.MoveTo(page);
  definitions_.MoveTo(page);
  page += values_;
  std::string compressed;
  snappy::Compress(page.data(), page.size(), &compressed);

  DataPageHeader data;
  data.num_values = page_entries_;
  data.encoding = Encoding::PLAIN;
  data.definition_level_encoding = data.repetition_level_encoding = Encoding::RLE;
  PageHeader header;
  header.type = PageType::DATA_PAGE;
  header.uncompressed_page_size = static_cast<int32_t>(page.size());
  header.compressed_page_size = static_cast<int32_t>(compressed.size());
  header.__set_data_page_header(data);
  const std::string start = Serialized(header);

  pages_.append(start).append(compressed);
  uncompressed_bytes_ += std::ssize(start) + std::ssize(page);
  chunk_entries_ += std::exchange(page_entries_, 0);
  page_bits_ = 0;
  values_.clear();
}

ColumnChunk ColumnWriter::TakeChunk(int64_t offset, std::string& bytes) {
  EndPage();
  bytes = std::exchange(pages_, {});
  ColumnMetaData facts;
  facts.type = schema_.back().type;
  facts.encodings = {Encoding::PLAIN, Encoding::RLE};
  for (const SchemaElement& element : schema_) facts.path_in_schema.push_back(element.name);
  facts.codec = CompressionCodec::SNAPPY;
  facts.num_values = std::exchange(chunk_entries_, 0);
  facts.total_uncompressed_size = std::exchange(uncompressed_bytes_, 0);
  facts.total_compressed_size = std::ssize(bytes);
  facts.data_page_offset = offset;
  ColumnChunk chunk;
  chunk.file_offset = offset;
  chunk.__set_meta_data(facts);
  return chunk;
}

}  // namespace shardmeans::parquet
