#include "programs/sample_table.h"

#include "core/encoding.h"
#include "core/text.h"

#include <dealrom/core/errors.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <utility>

namespace dealrom {

namespace {

bool is_printable_ascii(std::string_view text) {
  constexpr std::uint64_t ones = 0x0101010101010101;
  std::uint64_t marks = 0;
  std::size_t i = 0;
  // Eight at a time: a byte below a space borrows from its top bit.
  for (std::uint64_t word = 0; i + 8 <= text.size(); i += 8) {
    std::memcpy(&word, text.data() + i, 8);
    marks |= word | (word - ones * ' ');
  }
  return (marks & (ones * 0x80)) == 0 &&
         std::all_of(text.begin() + i, text.end(), [](char c) { return c >= ' ' && c <= '~'; });
}

std::string_view trimmed(std::string_view cell) {
  const auto is_blank = [](char c) { return c == ' ' || (c >= '\t' && c <= '\r'); };
  while (!cell.empty() && is_blank(cell.front()))
    cell.remove_prefix(1);
  while (!cell.empty() && is_blank(cell.back()))
    cell.remove_suffix(1);
  return cell;
}

} // namespace

SampleTable::SampleTable(std::unique_ptr<std::istream> text, const std::filesystem::path &file,
                         const std::vector<Parameter> &parameters)
    : name(file.string()), in(std::move(text)) {
  constexpr int max_title_rows = 10;
  std::vector<std::string> names(parameters.size());
  std::transform(parameters.begin(), parameters.end(), names.begin(), [](const Parameter &p) { return p.name; });
  const auto index_of = [&](const std::string &cell) {
    const auto found = std::find(names.begin(), names.end(), cell);
    return found == names.end() ? -1 : static_cast<int>(found - names.begin());
  };
  const auto is_header = [&](const Row &row) {
    for (const char candidate : {';', '\t', ','}) {
      separator = candidate;
      std::vector<std::string_view> cells;
      std::string unquoted;
      split(row.text, cells, unquoted);
      header.assign(cells.begin(), cells.end());
      if ((header.size() > 1 || candidate == ',') &&
          std::any_of(header.begin(), header.end(), [&](const std::string &cell) { return index_of(cell) >= 0; }))
        return true;
    }
    return false;
  };
  for (Row row; !read(row) || !is_header(row);)
    if (!*in || line > max_title_rows)
      throw InputError(name + ": no header row names a parameter. " +
                       (names.empty() ? "This model has none." : "Begin the table with: " + join(names, ",")));
  parameter_columns.assign(parameters.size(), -1);
  for (int column = 0; column < static_cast<int>(header.size()); ++column)
    if (const int parameter = index_of(header[column]); parameter < 0) {
      others.push_back(header[column]);
      passed_columns.push_back(column);
    } else if (std::exchange(parameter_columns[parameter], column) >= 0)
      throw InputError(concat(name, ":", line, ": two columns are called '", header[column], "'. Remove one."));
}

/// UTF-16, or lines that end in \r alone, are decoded all at once. Anything else is streamed.
bool SampleTable::read_line(std::string &text) {
  if (!std::getline(*in, text))
    return false;
  // Most lines are plain ASCII, and are done in one pass.
  const std::size_t length = text.size() - (!text.empty() && text.back() == '\r' ? 1 : 0);
  if (is_printable_ascii({text.data(), length})) {
    text.resize(length);
    return true;
  }
  if (text.find('\0') != std::string::npos || text.find('\r') < text.size() - 1 || (line == 0 && text == "\xFF\xFE")) {
    text += in->eof() ? "" : "\n";
    text.append(std::istreambuf_iterator<char>(*in), {});
    in = std::make_unique<std::istringstream>(decode_text(text, name, &guessed_encoding));
    return read_line(text);
  }
  text = decode_text(std::move(text), name, &guessed_encoding);
  if (!text.empty() && text.back() == '\n')
    text.pop_back();
  return true;
}

bool SampleTable::read(Row &row) {
  while (read_line(row.text)) {
    row.line = ++line;
    // A quoted cell may hold line breaks.
    for (std::string more;
         row.text.find('"') != std::string::npos && std::count(row.text.begin(), row.text.end(), '"') % 2 == 1;
         row.text += "\n" + more, ++line)
      if (!read_line(more) || line > row.line + 100)
        throw InputError(concat(name, ":", row.line, ": a quotation mark is never closed. Close it or remove it."));
    if (row.text.find_first_not_of(" \t,;\"") != std::string::npos)
      return true;
  }
  return false;
}

void SampleTable::split(std::string_view text, std::vector<std::string_view> &cells, std::string &unquoted) const {
  char end = separator;
  if (text.find('"') != std::string_view::npos) {
    end = '\0'; // No decoded text holds it.
    unquoted.clear();
    bool quoted = false;
    for (std::size_t i = 0; i < text.size(); ++i)
      if (quoted && text.substr(i, 2) == "\"\"")
        unquoted += text[i++];
      else if (text[i] == '"')
        quoted = !quoted;
      else
        unquoted += text[i] == separator && !quoted ? end : text[i];
    text = unquoted;
  }
  cells.clear();
  for (std::size_t from = 0; from <= text.size();) {
    const std::size_t to = std::min(text.find(end, from), text.size());
    cells.push_back(trimmed(text.substr(from, to - from)));
    from = to + 1;
  }
}

double SampleTable::read_number(const Row &row, int column, std::string_view cell) const {
  // Between commas, a quoted 1,234 might be either number.
  std::string digits(cell);
  if (const std::size_t comma = cell.find(',');
      comma != std::string::npos && (separator != ',' || cell.size() != comma + 4 || cell.rfind("0,", 0) == 0))
    digits[comma] = '.';
  const std::optional<double> number = parse_number(digits);
  if (!number)
    throw InputError(
        concat(name, ":", row.line, ": '", cell, "' in column ", header[column],
               " is not a number. Write one such as 0.25 or 1e-3, with no unit and no thousands separator."));
  return *number;
}

void SampleTable::parse(const Row &row, double *sample, std::string &out) const {
  thread_local std::vector<std::string_view> cells;
  std::string unquoted;
  split(row.text, cells, unquoted);
  while (cells.size() > header.size() && cells.back().empty())
    cells.pop_back();
  if (cells.size() > header.size())
    throw InputError(concat(name, ":", row.line, ": the row has ", cells.size(), " cells and the header has ",
                            header.size(), ". With commas between cells, write decimals with a point."));
  cells.resize(header.size());
  for (const int column : passed_columns)
    out.append(csv_cell(std::string(cells[column]))).push_back(',');
  for (const int column : parameter_columns) {
    double &value = *sample++;
    const std::string_view cell = column < 0 ? std::string_view("") : cells[column];
    // A plain number is repeated as it is written, which is quicker than printing it.
    if (const auto [end, error] = std::from_chars(cell.data(), cell.data() + cell.size(), value);
        error == std::errc() && end == cell.data() + cell.size() && std::isfinite(value))
      out += cell;
    else
      append_exact_text(out, column < 0 ? value : value = read_number(row, column, cell));
    out += ',';
  }
}

std::string csv_cell(const std::string &text) {
  const bool formula = text.find_first_of("=+-@") == 0 && !parse_number(text);
  std::string cell = formula ? "'" + text : text;
  if (cell.find_first_of(",\"\n\r") == std::string::npos)
    return cell;
  std::string quoted = "\"";
  for (const char c : cell)
    quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

} // namespace dealrom
