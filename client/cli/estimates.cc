#include "client/cli/estimates.h"

#include <array>

#include "client/cli/elbow.h"
#include "common/status.h"

namespace shardmeans::cli {

absl::Status WriteEstimates(const v1::Report& report, OutputFile file, OutputFormat format) {
  ASSIGN_OR_RETURN(const auto writer,
                   TableWriter::Create(std::move(file), format,
                                       {NumberField("k", ValueType::kInt64),
                                        NumberField("estimate", ValueType::kFloat64),
                                        NumberField("elbow", ValueType::kInt32)}));
  const std::optional<int64_t> elbow = FindElbow(report);
  for (const v1::Estimate& at : report.estimates()) {
    const int64_t k = at.k();
    const double estimate = at.estimate();
    const int32_t mark = elbow == k ? 1 : 0;
    RETURN_IF_ERROR(writer->Append(
        std::array<FieldValue, 3>{BytesOfValue(k), BytesOfValue(estimate), BytesOfValue(mark)}));
  }
  return writer->Finish();
}

}  // namespace shardmeans::cli
