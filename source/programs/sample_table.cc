#include "programs/sample_table.h"

#include "core/blanks.h"
#include "core/encoding.h"
#include "core/text.h"
#include "programs/table_header.h"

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

/// Whether a mark in a number might set off its thousands, as in 1,500.
bool may_group(std::string_view cell, char mark) {
  cell.remove_prefix(std::min(cell.find_first_not_of("+-"), cell.size()));
  const std::size_t at = cell.find(mark);
  return at >= 1 && at <= 3 && cell.size() == at + 4 && cell[0] != '0' &&
         std::count_if(cell.begin(), cell.end(), [](char c) { return c < '0' || c > '9'; }) == 1;
}

std::optional<double> parse_decimal(std::string_view cell) {
  std::string digits(cell);
  std::replace(digits.begin(), digits.end(), ',', '.');
  return parse_number(digits);
}

/// For a table of one column. No row holds it.
constexpr char no_separator = '\r';

} // namespace

SampleTable::SampleTable(std::unique_ptr<std::istream> text, const std::filesystem::path &file,
                         const std::vector<Parameter> &parameters, const std::string &noun, int n_synonyms)
    : name(file.string()), parameters(parameters), in(std::move(text)) {
  find_header(noun, n_synonyms);
  assign_columns();
  if (separator != ',')
    find_decimal_marks();
}

int SampleTable::try_header(const Row &row) {
  header_place = concat(name, ":", row.line);
  has_comments = row.text.rfind("# ", 0) == 0;
  const auto is_named = [&](const std::string &cell) { return parameter_named(cell, parameters) >= 0; };
  const auto is_exact = [&](const std::string &cell) {
    return is_named(cell) && parameters[parameter_named(cell, parameters)].name == cell;
  };
  for (const char candidate : {';', '\t', ',', ' '}) {
    separator = candidate;
    std::vector<std::string_view> cells;
    std::string unquoted;
    split(std::string_view(row.text).substr(candidate == ' ' && has_comments ? 2 : 0), cells, unquoted);
    header.clear();
    for (const std::string_view cell : cells)
      if (candidate == ' ' && !header.empty() && cell.find_first_of("[(") == 0)
        header.back().append(" ").append(cell);
      else
        header.emplace_back(cell);
    const auto n_named = std::count_if(header.begin(), header.end(), is_named);
    // Any title might have a parameter among its words.
    if (candidate == ' ' ? n_named > (has_comments ? 0 : 1) : n_named > 0 && (header.size() > 1 || candidate == ',')) {
      // "power [W] h [K]" is no single heading.
      if (header.size() == 1 && candidate == ',' &&
          std::count_if(row.text.begin(), row.text.end(), [](char c) { return c == '['; }) > 1)
        continue;
      separator = header.size() == 1 ? no_separator : separator;
      return candidate != ' ' && std::any_of(header.begin(), header.end(), is_exact) ? 2 : 1;
    }
  }
  return 0;
}

/// A title may name a parameter loosely, so such a row is the header only if no better one comes before the numbers.
void SampleTable::find_header(const std::string &noun, int n_synonyms) {
  constexpr int max_title_rows = 10;
  std::optional<Row> loose;
  for (Row row; line <= max_title_rows && read_from_file(row);) {
    std::string words = row.text;
    std::replace_if(
        words.begin(), words.end(), [](char c) { return c == ';' || c == '\t' || c == ' ' || c == '"'; }, ',');
    const std::vector<std::string> pieces = dealrom::split(words, ',');
    ahead.push_back(row);
    if (loose && row.text[0] != '#' && std::any_of(pieces.begin(), pieces.end(), parse_number))
      break;
    if (const int fit = try_header(row); fit > 0) {
      ahead.clear();
      if (fit == 2)
        return;
      loose = row;
    }
  }
  if (loose) {
    try_header(*loose);
    return;
  }
  std::vector<std::string> names(parameters.size() - n_synonyms);
  std::transform(parameters.begin(), parameters.end() - n_synonyms, names.begin(),
                 [](const Parameter &p) { return p.name; });
  throw InputError(name + ": no header row names " + noun + ". " +
                   (names.empty() ? "This model has none." : "Begin the table with: " + join(names, ",")));
}

void SampleTable::assign_columns() {
  parameter_columns.assign(parameters.size(), -1);
  for (int column = 0; column < static_cast<int>(header.size()); ++column) {
    const std::string &heading = header[column];
    const int parameter = parameter_named(heading, parameters);
    if (parameter < 0 || (heading != parameters[parameter].name &&
                          std::count(header.begin(), header.end(), parameters[parameter].name) > 0)) {
      others.push_back(heading);
      passed_columns.push_back(column);
    } else if (const int before = std::exchange(parameter_columns[parameter], column); before >= 0)
      throw InputError(concat(header_place, ": two columns are called '", header[before],
                              heading == header[before] ? "" : "' and '" + heading, "'. Remove one."));
  }
}

void SampleTable::find_decimal_marks() {
  constexpr std::size_t n_rows = 1000;
  try {
    for (Row row; ahead.size() < n_rows && read_from_file(row);)
      ahead.push_back(row);
  } catch (const InputError &) {
    fault_ahead = std::current_exception();
  }
  std::vector<std::string_view> cells;
  std::string unquoted;
  for (const Row &row : ahead) {
    split(row.text, cells, unquoted);
    cells.resize(header.size());
    for (const int column : parameter_columns)
      for (const auto &[mark, seen] : {std::pair{'.', &has_points}, {',', &has_commas}})
        *seen = *seen || (column >= 0 && cells[column].find(mark) != std::string::npos &&
                          !may_group(cells[column], mark) && parse_decimal(cells[column]));
  }
}

bool SampleTable::read(Row &row) {
  do {
    if (!ahead.empty()) {
      row = std::move(ahead.front());
      ahead.pop_front();
    } else if (fault_ahead)
      std::rethrow_exception(fault_ahead);
    else if (!read_from_file(row))
      return false;
  } while (has_comments && row.text.rfind("# ", 0) == 0);
  return true;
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

bool SampleTable::read_from_file(Row &row) {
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
    std::string_view cell = trimmed_view(text.substr(from, to - from));
    while (separator == no_separator && !cell.empty() && (cell.back() == ',' || cell.back() == ';'))
      cell.remove_suffix(1);
    if (separator != ' ' || !cell.empty())
      cells.push_back(cell);
    from = to + 1;
  }
}

double SampleTable::read_number(const Row &row, int parameter, std::string_view cell) const {
  const auto fail = [&](const std::string &cause) {
    throw InputError(
        concat(name, ":", row.line, ": '", cell, "' in column ", header[parameter_columns[parameter]], cause));
  };
  const std::optional<double> number = parse_decimal(cell);
  if (!number)
    fail(" is not a number. Write one such as 0.25 or 1e-3, with no unit and no thousands separator.");
  // With no other decimals to go by, the range of the parameter says whether thousands could be meant.
  const double thousands = std::round(1000 * *number);
  const bool could_be_meant = parameters[parameter].lower <= thousands && thousands <= parameters[parameter].upper;
  if (may_group(cell, ',') ? separator == ',' || has_points || (!has_commas && could_be_meant)
                           : has_commas && may_group(cell, '.'))
    fail(concat(" could be ", *number, " or ", thousands,
                ". Write it with no thousands separator, or with one more decimal."));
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
  for (int parameter = 0; parameter < static_cast<int>(parameters.size()); ++parameter) {
    const int column = parameter_columns[parameter];
    double &value = sample[parameter];
    const std::string_view cell = column < 0 ? std::string_view("") : cells[column];
    // A plain number is repeated as it is written, which is quicker than printing it.
    if (const auto [end, error] = std::from_chars(cell.data(), cell.data() + cell.size(), value);
        error == std::errc() && end == cell.data() + cell.size() && std::isfinite(value) && !has_commas)
      out += cell;
    else
      append_exact_text(out, column < 0 ? value : value = read_number(row, parameter, cell));
    out += ',';
  }
}

std::string csv_cell(const std::string &text) {
  const bool formula = text.find_first_of("=+-@") == 0 && !parse_decimal(text);
  std::string cell = formula ? "'" + text : text;
  if (cell.find_first_of(",\"\n\r") == std::string::npos)
    return cell;
  std::string quoted = "\"";
  for (const char c : cell)
    quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

} // namespace dealrom
