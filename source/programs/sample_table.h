#pragma once

#include <dealrom/core/parameter.h>

#include <deque>
#include <exception>
#include <filesystem>
#include <istream>
#include <memory>
#include <string_view>
#include <vector>

namespace dealrom {

/// A CSV table of samples, read a row at a time. Its header names the columns, in any order.
///
/// Cells are separated by commas, or by semicolons or tabs and may then have decimal commas, or by spaces as NumPy
/// writes them. Title rows above the header and empty rows are skipped.
class SampleTable {
public:
  struct Row {
    long line = 0;
    std::string text;
  };

  /// `file` is for messages, and so is the `noun` for what the columns stand for. The last `n_synonyms` parameters are
  /// other names of those before.
  SampleTable(std::unique_ptr<std::istream> text, const std::filesystem::path &file,
              const std::vector<Parameter> &parameters, const std::string &noun = "a parameter", int n_synonyms = 0);

  /// Reads the next row that is not empty. Returns false at the end.
  bool read(Row &row);
  /// Overwrites the values that the row gives, and appends to `out` the cells with which its answer begins: the other
  /// columns and then all parameters, each followed by a comma. Throws an InputError for a bad row.
  /// Threads may call it at once.
  void parse(const Row &row, double *sample, std::string &out) const;

  bool has_column(int parameter) const { return parameter_columns[parameter] >= 0; }
  /// The names of the columns that are no parameters.
  const std::vector<std::string> &other_columns() const { return others; }

  /// "samples.csv:3", of the header.
  std::string header_place;
  /// Whether some line so far was no Unicode, and was taken as Windows-1252.
  bool guessed_encoding = false;

private:
  bool read_line(std::string &text);
  bool read_from_file(Row &row);
  /// Takes the row as the header, and returns whether it names a parameter: 2 if exactly, 1 if loosely, 0 if not.
  int try_header(const Row &row);
  void find_header(const std::string &noun, int n_synonyms);
  void assign_columns();
  /// Looks at the first rows for the mark that the table has in its decimals.
  void find_decimal_marks();
  /// The cells lie in `text` or, if it has quotation marks, in `unquoted`.
  void split(std::string_view text, std::vector<std::string_view> &cells, std::string &unquoted) const;
  double read_number(const Row &row, int parameter, std::string_view cell) const;

  std::string name;
  std::vector<Parameter> parameters;
  std::unique_ptr<std::istream> in;
  long line = 0;
  std::deque<Row> ahead; ///< Rows that have been looked at, and after them the fault that ended the look.
  std::exception_ptr fault_ahead;
  char separator = ',';
  bool has_comments = false, has_points = false, has_commas = false;
  std::vector<std::string> header, others;
  std::vector<int> parameter_columns, passed_columns; ///< −1 for a parameter without a column.
};

/// A CSV cell that stays text in a spreadsheet.
std::string csv_cell(const std::string &text);

} // namespace dealrom
