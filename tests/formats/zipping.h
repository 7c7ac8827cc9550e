// Makes zip archives and workbooks in memory, for the tests and the fuzzer.
#ifndef SHARDMEANS_TESTS_FORMATS_ZIPPING_H_
#define SHARDMEANS_TESTS_FORMATS_ZIPPING_H_

#include <zip.h>

#include <map>
#include <string>

namespace shardmeans {

inline std::string Zip(const std::map<std::string, std::string>& members, bool compress = true) {
  zip_source_t* bytes = zip_source_buffer_create(nullptr, 0, 0, nullptr);
  zip_source_keep(bytes);
  zip_t* archive = zip_open_from_source(bytes, ZIP_TRUNCATE, nullptr);
  for (const auto& [name, contents] : members) {
    zip_source_t* member = zip_source_buffer(archive, contents.data(), contents.size(), 0);
    zip_set_file_compression(archive, zip_file_add(archive, name.c_str(), member, 0),
                             compress ? ZIP_CM_DEFLATE : ZIP_CM_STORE, 1);
  }
  zip_close(archive);
  zip_stat_t facts;
  zip_source_stat(bytes, &facts);
  std::string zipped(facts.size, '\0');
  zip_source_open(bytes);
  zip_source_read(bytes, zipped.data(), zipped.size());
  zip_source_close(bytes);
  zip_source_free(bytes);
  return zipped;
}

// The contents of the outer elements of a workbook's parts. Its sheets have the ids "a" and "b".
struct WorkbookParts {
  std::string rows;
  std::string strings;
  std::string styles;
  std::string workbook = R"(<sheet name="Data" r:id="a"/>)";
  std::string other_rows;
};

inline std::string Xlsx(const WorkbookParts& parts) {
  const auto document = [](const std::string& contents) { return "<x>" + contents + "</x>"; };
  return Zip({{"xl/workbook.xml", document(parts.workbook)},
              {"xl/_rels/workbook.xml.rels",
               document(R"(<Relationship Id="a" Type="/worksheet" Target="a.xml"/>
                           <Relationship Id="b" Type="/worksheet" Target="/xl/b.xml"/>
                           <Relationship Id="c" Type="/sharedStrings" Target="strings.xml"/>
                           <Relationship Id="d" Type="/styles" Target="styles.xml"/>)")},
              {"xl/a.xml", document(parts.rows)},
              {"xl/b.xml", document(parts.other_rows)},
              {"xl/strings.xml", document(parts.strings)},
              {"xl/styles.xml", document(parts.styles)}},
             /*compress=*/false);
}

}  // namespace shardmeans

#endif  // SHARDMEANS_TESTS_FORMATS_ZIPPING_H_
