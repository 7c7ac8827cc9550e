// How a text table is read when it is a matrix of costs (ReadOptions::costs). Its rows and columns
// are often named by numbers, such as postal codes, which must not be taken for costs.
#ifndef SHARDMEANS_FORMATS_TABLES_COST_MATRIX_H_
#define SHARDMEANS_FORMATS_TABLES_COST_MATRIX_H_

#include <vector>

#include "formats/tables/column_profile.h"
#include "formats/tables/table_head.h"

namespace shardmeans {

// Where `head` has no header, makes one of a first row such as ",101,102" or "origin,101,102".
// Returns whether it did. A guess that could be wrong gets a note.
bool TakeNumberedSites(const TextSample& sample, const Dialect& dialect, TableHead& head);

// The columns that are sites: all but those of text and a first one that names the rows. An empty
// column is a site that serves nobody. `numbered` is what TakeNumberedSites returned.
std::vector<int> SiteColumns(const TableHead& head, const std::vector<ColumnProfile>& columns,
                             bool numbered);

}  // namespace shardmeans

#endif  // SHARDMEANS_FORMATS_TABLES_COST_MATRIX_H_
