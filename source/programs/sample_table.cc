#include "programs/sample_table.h"

#include "core/encoding.h"
#include "core/text.h"

#include <dealrom/core/errors.h>

#include <algorithm>

namespace dealrom {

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
      header = cells(row.text);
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
  for (const std::string &cell : header) {
    const int parameter = index_of(cell);
    if (parameter >= 0 && has_column(parameter))
      throw InputError(concat(name, ":", line, ": two columns are called '", cell, "'. Remove one."));
    column_parameters.push_back(parameter);
    if (parameter < 0)
      others.push_back(cell);
  }
}

bool SampleTable::has_column(int parameter) const {
  return std::find(column_parameters.begin(), column_parameters.end(), parameter) != column_parameters.end();
}

/// UTF-16, or lines that end in \r alone, are decoded all at once. Anything else is streamed.
bool SampleTable::read_line(std::string &text) {
  if (!std::getline(*in, text))
    return false;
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
    for (std::string more; std::count(row.text.begin(), row.text.end(), '"') % 2 == 1; row.text += "\n" + more, ++line)
      if (!read_line(more) || line > row.line + 100)
        throw InputError(concat(name, ":", row.line, ": a quotation mark is never closed. Close it or remove it."));
    if (row.text.find_first_not_of(" \t,;\"") != std::string::npos)
      return true;
  }
  return false;
}

std::vector<std::string> SampleTable::cells(const std::string &text) const {
  std::vector<std::string> result(1);
  bool quoted = false;
  for (std::size_t i = 0; i < text.size(); ++i)
    if (text[i] == '"' && quoted && text[i + 1] == '"')
      result.back() += text[i++];
    else if (text[i] == '"')
      quoted = !quoted;
    else if (text[i] == separator && !quoted)
      result.emplace_back();
    else
      result.back() += text[i];
  for (std::string &cell : result)
    cell = trim(cell);
  return result;
}

std::string SampleTable::parse(const Row &row, std::vector<double> &sample) const {
  std::vector<std::string> values = cells(row.text);
  while (values.size() > header.size() && values.back().empty())
    values.pop_back();
  if (values.size() > header.size())
    throw InputError(concat(name, ":", row.line, ": the row has ", values.size(), " cells and the header has ",
                            header.size(), ". With commas between cells, write decimals with a point."));
  values.resize(header.size());
  std::string passed;
  for (std::size_t column = 0; column < header.size(); ++column) {
    std::string &cell = values[column];
    if (column_parameters[column] < 0) {
      passed += csv_cell(cell) + ",";
      continue;
    }
    // Between commas, a quoted 1,234 might be either number.
    std::string digits = cell;
    if (const std::size_t comma = cell.find(',');
        comma != std::string::npos && (separator != ',' || cell.size() != comma + 4 || cell.rfind("0,", 0) == 0))
      digits[comma] = '.';
    const std::optional<double> number = parse_number(digits);
    if (!number)
      throw InputError(
          concat(name, ":", row.line, ": '", cell, "' in column ", header[column],
                 " is not a number. Write one such as 0.25 or 1e-3, with no unit and no thousands separator."));
    sample[column_parameters[column]] = *number;
  }
  return passed;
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
