#include "common/daemon/part_list_proto.h"

namespace shardmeans {

store::v1::PartList ToProto(const PartList& list) {
  store::v1::PartList message;
  message.mutable_paths()->Add(list.paths.begin(), list.paths.end());
  for (const PartList::File& file : list.files) {
    auto& added = *message.add_files();
    added.set_path(file.path);
    added.set_stamp(file.stamp);
    added.mutable_part_rows()->Add(file.part_rows.begin(), file.part_rows.end());
  }
  message.set_columns(list.columns);
  message.set_weight_column(list.weight_column);
  message.mutable_column_names()->Add(list.column_names.begin(), list.column_names.end());
  message.set_slow(list.slow);
  return message;
}

PartList FromProto(const store::v1::PartList& message) {
  PartList list = {.paths = {message.paths().begin(), message.paths().end()},
                   .columns = message.columns(),
                   .weight_column = message.weight_column(),
                   .column_names = {message.column_names().begin(), message.column_names().end()},
                   .slow = message.slow()};
  for (const auto& file : message.files()) {
    list.files.push_back(
        {file.path(), file.stamp(), {file.part_rows().begin(), file.part_rows().end()}});
  }
  return list;
}

}  // namespace shardmeans
