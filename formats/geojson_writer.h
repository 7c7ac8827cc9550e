// Writes a table of places as GeoJSON (RFC 7946), which map programs open.
#ifndef SHARDMEANS_FORMATS_GEOJSON_WRITER_H_
#define SHARDMEANS_FORMATS_GEOJSON_WRITER_H_

#include <memory>
#include <vector>

#include "formats/output_file.h"
#include "formats/table_writer.h"

namespace shardmeans {

// Each row is a feature on a line of its own. The first two `fields` are its latitude and its
// longitude as float64; where either is null or NaN it has no geometry. The others are its
// properties. Text that JSON reads as a number of up to 15 digits is written as that number, so
// that a map can be styled by it; "007" stays text. Empty text, NaN and infinity are null.
absl::StatusOr<std::unique_ptr<TableWriter>> WriteGeoJson(OutputFile file,
                                                          std::vector<Field> fields);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_GEOJSON_WRITER_H_
