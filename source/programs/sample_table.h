#pragma once

#include <dealrom/core/parameter.h>

#include <filesystem>
#include <istream>
#include <memory>
#include <vector>

namespace dealrom {

/// A CSV table of samples, read a row at a time. Its header names the columns, in any order.
///
/// Cells are separated by commas, or by semicolons or tabs and may then have decimal commas. Title rows above the
/// header and empty rows are skipped.
class SampleTable {
public:
  struct Row {
    long line = 0;
    std::string text;
  };

  /// `file` is for messages.
  SampleTable(std::unique_ptr<std::istream> text, const std::filesystem::path &file,
              const std::vector<Parameter> &parameters);

  /// Reads the next row that is not empty. Returns false at the end.
  bool read(Row &row);
  /// Overwrites the values that the row gives, and returns its other cells as CSV text, each followed by a comma.
  /// Throws an InputError for a bad row. Threads may call it at once.
  std::string parse(const Row &row, std::vector<double> &sample) const;

  bool has_column(int parameter) const;
  /// The names of the columns that are no parameters.
  const std::vector<std::string> &other_columns() const { return others; }

  /// Whether some line so far was no Unicode, and was taken as Windows-1252.
  bool guessed_encoding = false;

private:
  bool read_line(std::string &text);
  std::vector<std::string> cells(const std::string &text) const;

  std::string name;
  std::unique_ptr<std::istream> in;
  long line = 0;
  char separator = ',';
  std::vector<std::string> header, others;
  std::vector<int> column_parameters; ///< −1 for other columns.
};

/// A CSV cell that stays text in a spreadsheet.
std::string csv_cell(const std::string &text);

} // namespace dealrom
