#include "core/text.h"
#include "mesh/files/formats.h"
#include "mesh/files/vtk_grid.h"

#include <algorithm>
#include <map>

namespace dealrom {
namespace {

/// VTK's legacy format, of any version: a series of sections, each a line of words and then numbers in text or binary.
class LegacyVtkReader {
public:
  explicit LegacyVtkReader(const Scanner &text) : text(text) {}

  VtkGrid read() {
    text.line();
    // Some writers leave out the title.
    if (Scanner ahead = text; trimmed_view(ahead.line()).empty() || ahead.peek() != "DATASET")
      text.line();
    binary = keyword() == "binary";
    while (text.has_words())
      if (const std::string word = keyword(); !read_geometry(word) && !read_attribute(word))
        text.fail("'" + word.substr(0, 40) + "' begins no section of a VTK file. Save it again.");
    if (dataset == "polydata")
      join_polygon_lists();
    else if (dataset != "unstructured_grid")
      fill_lattice();
    text.require_whole(grid.types.size() >= grid.ends.size());
    return std::move(grid);
  }

private:
  using Numbers = std::vector<double>;

  std::string keyword() { return fold(std::string(text.word().substr(0, 100))); }

  /// The numbers that follow the current line.
  Numbers numbers(double n, const std::string &type) {
    if (binary && text.has_lines())
      text.line();
    return numbers_here(n, type);
  }

  Numbers numbers_here(double n, const std::string &type) {
    const std::optional<VtkScalar> scalar = VtkScalar::named(type);
    if (!scalar && (binary || (type != "bit" && type != "string")))
      text.fail("arrays of type '" + type + "' are not read. Save the file as text, or without this array.");
    text.require_bytes(n);
    const auto size = static_cast<std::size_t>(n);
    if (binary)
      return scalar.value().decode(text.bytes(size * scalar.value().size), true);
    Numbers values;
    for (std::size_t i = 0; i < size + 1 && type == "string"; ++i)
      text.line();
    for (std::size_t i = 0; i < size && type != "string"; ++i)
      values.push_back(text.real());
    return values;
  }

  double size() { return static_cast<double>(text.n_items()); }

  /// Up to version 4.2 each cell is its size and then its nodes. Later ones have two arrays.
  void read_cell_list(VtkGrid &list) {
    const double n_cells = size();
    const double n_numbers = size();
    list.ends.clear();
    list.connectivity.clear();
    if (text.peek() == "OFFSETS") {
      text.word();
      list.ends = numbers(n_cells, keyword());
      list.ends.erase(list.ends.begin(), list.ends.begin() + (n_cells > 0 ? 1 : 0));
      while (keyword() != "connectivity") {
      }
      list.connectivity = numbers(n_numbers, keyword());
      return;
    }
    const Numbers all = binary ? numbers(n_numbers, "int") : Numbers();
    std::size_t k = 0;
    // Some writers of text miscount the numbers.
    const auto next = [&] {
      text.require_whole(!binary || k < all.size());
      return binary ? all[k++] : text.real();
    };
    while (static_cast<double>(list.ends.size()) < n_cells) {
      for (const double end = static_cast<double>(list.connectivity.size()) + next();
           static_cast<double>(list.connectivity.size()) < end;)
        list.connectivity.push_back(next());
      list.ends.push_back(static_cast<double>(list.connectivity.size()));
    }
  }

  bool read_geometry(const std::string &word) {
    static const std::vector<std::string> polygon_lists{"vertices", "lines", "polygons", "triangle_strips"};
    if (word == "dataset")
      dataset = keyword();
    else if (word == "points") {
      const double n = size();
      grid.points = numbers(3 * n, keyword());
    } else if (word == "cells")
      read_cell_list(grid);
    else if (word == "cell_types")
      grid.types = numbers(size(), "int");
    else if (const auto list = std::find(polygon_lists.begin(), polygon_lists.end(), word); list != polygon_lists.end())
      read_cell_list(polygons[list - polygon_lists.begin()]);
    else if (word == "dimensions")
      for (long &n : lattice)
        n = text.integer();
    else if (word == "origin" || word == "spacing" || word == "aspect_ratio")
      for (double &x : word == "origin" ? origin : spacing)
        x = text.real();
    else if (word.size() == 13 && word.substr(1) == "_coordinates" && word[0] >= 'x' && word[0] <= 'z') {
      const double n = size();
      coordinates[word[0] - 'x'] = numbers(n, keyword());
    } else
      return false;
    return true;
  }

  void keep(const std::string &name, Numbers values) {
    if (of_cells)
      grid.cell_arrays.emplace_back(unescaped(name, '%'), std::move(values));
  }

  /// Names of components and other information, up to an empty line.
  void skip_metadata() {
    text.line();
    for (std::string_view line = "?"; !line.empty() && text.has_lines();) {
      line = trimmed_view(text.line());
      for (int k = 0; line == "COMPONENT_NAMES" && k < last_width; ++k) // A name may be empty.
        text.line();
    }
  }

  void read_field() {
    text.word();
    for (std::size_t n = text.n_items(); n > 0; --n) {
      if (text.peek() == "METADATA" && !text.word().empty())
        skip_metadata();
      const std::string name(text.word());
      if (name == "NULL_ARRAY")
        continue;
      const double n_components = size();
      last_width = n_components;
      const double n_values = n_components * size();
      keep(name, numbers(n_values, keyword()));
    }
  }

  void read_scalars() {
    const std::string name(text.word());
    const std::string type = keyword();
    const std::string_view rest = trimmed_view(text.line());
    const long n_components = rest.empty() ? 1 : std::max(text.integer(rest), 1L);
    if (text.peek() == "LOOKUP_TABLE" && !text.word().empty())
      text.line();
    last_width = static_cast<double>(n_components);
    keep(name, numbers_here(n_tuples * last_width, type));
  }

  bool read_attribute(const std::string &word) {
    static const std::map<std::string, int> widths{{"vectors", 3},   {"normals", 3},    {"tensors", 9},
                                                   {"tensors6", 6},  {"global_ids", 1}, {"pedigree_ids", 1},
                                                   {"edge_flags", 1}};
    if (word == "cell_data" || word == "point_data") {
      of_cells = word == "cell_data";
      n_tuples = static_cast<double>(std::max(text.integer(), 0L));
    } else if (word == "metadata")
      skip_metadata();
    else if (word == "field")
      read_field();
    else if (word == "scalars")
      read_scalars();
    else if (const auto width = widths.find(word); width != widths.end() || word == "texture_coordinates") {
      text.word();
      last_width = width != widths.end() ? width->second : size();
      numbers(n_tuples * last_width, keyword());
    } else if (word == "color_scalars" || word == "lookup_table") {
      text.word();
      numbers((word == "lookup_table" ? 4 : n_tuples) * size(), "unsigned_char");
    } else
      return false;
    return true;
  }

  void join_polygon_lists() {
    constexpr std::array<double, 4> types{2, 4, 7, 6};
    for (std::size_t k = 0; k < types.size(); ++k) {
      for (const double end : polygons[k].ends)
        grid.ends.push_back(end + static_cast<double>(grid.connectivity.size()));
      grid.connectivity.insert(grid.connectivity.end(), polygons[k].connectivity.begin(),
                               polygons[k].connectivity.end());
      grid.types.resize(grid.ends.size(), types[k]);
    }
  }

  /// The cells of a structured grid, and its points if it does not list them.
  void fill_lattice() {
    const double n_points =
        static_cast<double>(lattice[0]) * static_cast<double>(lattice[1]) * static_cast<double>(lattice[2]);
    if (*std::min_element(lattice.begin(), lattice.end()) < 1 || n_points > 1e7)
      text.fail(
          "the file has no unstructured grid, and no DIMENSIONS of at most 1e7 points. Use a box for a larger one.");
    const bool listed = dataset == "structured_grid";
    text.require_whole(!listed || static_cast<double>(grid.points.size()) == 3 * n_points);
    grid.points.resize(listed ? grid.points.size() : 0);
    for (long point = 0; point < static_cast<long>(n_points); ++point) {
      std::vector<long> corners{point};
      for (long d = 0, stride = 1; d < 3; stride *= lattice[d++]) {
        const long i = point / stride % lattice[d];
        text.require_whole(dataset != "rectilinear_grid" || i < count(coordinates[d]));
        if (!listed)
          grid.points.push_back(dataset == "rectilinear_grid" ? coordinates[d][i]
                                                              : origin[d] + static_cast<double>(i) * spacing[d]);
        if (lattice[d] > 1 && i + 1 == lattice[d])
          corners.clear();
        for (std::size_t k = 0, n = corners.size(); k < n && lattice[d] > 1; ++k)
          corners.push_back(corners[k] + stride);
      }
      if (corners.size() < 2)
        continue;
      grid.connectivity.insert(grid.connectivity.end(), corners.begin(), corners.end());
      grid.ends.push_back(static_cast<double>(grid.connectivity.size()));
      grid.types.push_back(corners.size() == 2 ? 3 : corners.size() == 4 ? 8 : 11);
    }
  }

  Scanner text;
  bool binary = false, of_cells = false;
  double n_tuples = 0;
  double last_width = 3; ///< The components of the last array.
  std::string dataset;
  VtkGrid grid;
  std::array<VtkGrid, 4> polygons;
  std::array<long, 3> lattice{};
  std::array<double, 3> origin{}, spacing{1, 1, 1};
  std::array<Numbers, 3> coordinates;
};

} // namespace

FileMesh read_vtk(MeshSource &source) {
  return LegacyVtkReader(source.main().scanner()).read().to_mesh(source.main().name, source.region_array);
}

} // namespace dealrom
