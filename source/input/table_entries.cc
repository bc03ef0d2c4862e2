#include "input/table_entries.h"

#include "core/encoding.h"
#include "core/files.h"
#include "core/text.h"
#include "expression/piecewise.h"

#include <algorithm>
#include <iterator>
#include <sstream>

namespace dealrom {

namespace {

struct TablePoints {
  /// `where` begins a message.
  void add(double place, double value, const Entry &entry, const std::string &where) {
    if (!places.empty() && !(place > places.back()))
      entry.fail(concat(where, "the table is not ascending, as ", place, " follows ", places.back(),
                        ". Sort its points, and give the two sides of a jump different places."));
    places.push_back(place);
    values.push_back(value);
  }
  std::vector<double> places, values;
};

/// Semicolons or tabs part the cells before commas do, so that a decimal comma is not taken for a separator.
std::vector<std::string> cells_of(const std::string &line) {
  for (const char separator : {';', '\t', ','})
    if (std::vector<std::string> cells = split(line, separator); cells.size() > 1) {
      cells.erase(std::remove(cells.begin(), cells.end(), ""), cells.end());
      return cells;
    }
  std::istringstream words(line);
  return {std::istream_iterator<std::string>(words), {}};
}

TablePoints points_in_file(const Entry &file) {
  TablePoints points;
  std::string text = with_plain_minus(file.blame([&] { return read_text_file(file.path()); }));
  text.erase(std::remove(text.begin(), text.end(), '"'), text.end());
  std::istringstream lines(text);
  int number = 0;
  for (std::string line; std::getline(lines, line);) {
    const std::string where = concat(file.text, ":", ++number, ": ");
    line = trim(line.substr(0, line.find_first_of("#%")));
    // Headings stand before the first point.
    if (line.find_first_not_of(",; \t") == std::string::npos ||
        (points.places.empty() && std::string("0123456789+-.").find(line[0]) == std::string::npos))
      continue;
    const std::vector<std::string> cells = cells_of(line);
    const std::optional<double> place = cells.size() == 2 ? parse_number(cells[0]) : std::nullopt;
    const std::optional<double> value = cells.size() == 2 ? parse_number(cells[1]) : std::nullopt;
    if (!place || !value)
      file.fail(concat(where, "'", line.substr(0, 80),
                       "' is not two numbers. Give two columns, and write decimals with a point."));
    points.add(*place, *value, file, where);
  }
  return points;
}

} // namespace

std::vector<std::filesystem::path> read_tables(Section &input, Symbols &symbols) {
  std::vector<std::filesystem::path> files;
  for (Section *section : input.named_sections("Table")) {
    const Entry list =
        section->get("Points", "", "Pairs of a place and a value, as in '300, 2; 1300, 6'. The places rise.");
    const Entry file = section->get("File", "", "Or a file with those in two columns.");
    section->check_all_known();
    if (list.empty() == file.empty())
      section->fail("set exactly one of 'Points' and 'File'.");
    TablePoints points = file.empty() ? TablePoints() : points_in_file(file);
    for (const Entry &pair : list.pieces(';'))
      if (!pair.empty()) {
        const std::vector<double> numbers = pair.reals(symbols, 2);
        points.add(numbers[0], numbers[1], list, "");
      }
    if (points.places.size() < 2)
      (file.empty() ? list : file).fail("a table needs two points or more. Use Constants for one value.");
    // A resolved parameter file lies in another folder.
    if (!file.empty())
      section->set("File", files.emplace_back(std::filesystem::absolute(file.path())).string(), file.origin);
    Piecewise table = Piecewise::through(points.places, points.values);
    table.label = "the table " + section->name;
    section->heading().blame([&] { symbols.define_table(section->name, table); });
  }
  return files;
}

} // namespace dealrom
