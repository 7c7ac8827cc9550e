// Writes Parquet in its oldest and most widely read form: plain values in pages of version 1,
// compressed with Snappy. It holds one row group in memory.
#ifndef SHARDMEANS_FORMATS_PARQUET_WRITER_H_
#define SHARDMEANS_FORMATS_PARQUET_WRITER_H_

#include <memory>
#include <vector>

#include "formats/output_file.h"
#include "formats/table_writer.h"

namespace shardmeans {

// Every column may hold nulls. Readers need distinct names, so a column without one is called
// column_N, and a repeated name gets _2, _3 and so on. Text that is not UTF-8 is taken as Latin-1.
// Floats of 16 bits are written as float32.
absl::StatusOr<std::unique_ptr<TableWriter>> WriteParquet(OutputFile file,
                                                          std::vector<Field> fields);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_PARQUET_WRITER_H_
