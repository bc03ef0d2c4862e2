#include "core/text.h"
#include "mesh/files/formats.h"

#include <algorithm>
#include <numeric>
#include <set>

namespace dealrom {
namespace {

/// A universal file is a series of datasets, each with its number, between two lines of "-1".
class UnvReader {
public:
  explicit UnvReader(const Scanner &text) : text(text) {}

  FileMesh read() {
    while (text.has_words()) {
      if (text.word() != "-1")
        text.fail("a dataset must begin with -1 here. Save the mesh again.");
      const long dataset = parse_integer(text.word()).value_or(0);
      text.line();
      if (dataset == 164)
        read_units();
      while (dataset == 2411 || dataset == 781 ? read_node() : dataset == 2412 && read_element()) {
      }
      if (const int width = width_of_group_entries(dataset); width > 0)
        while (text.peek() != "-1")
          read_group(width);
      if (dataset == 15 || dataset == 71 || dataset == 780)
        text.fail(concat("dataset ", dataset, " is an old form. Save the mesh with the datasets 2411 and 2412."));
      while (trimmed_view(text.line()) != "-1") {
      }
    }
    const int top = mesh.dimension();
    const auto is_cell = [&](unsigned e) { return mesh.elements[e].shape->dimension == top; };
    if (std::none_of(mesh.groups.begin(), mesh.groups.end(), [&](const FileMesh::Group &group) {
          return std::any_of(group.elements.begin(), group.elements.end(), is_cell);
        })) {
      for (unsigned e = 0; e < properties.size(); ++e)
        properties[e] = is_cell(e) ? properties[e] : -1;
      // A table that all share says nothing.
      if (std::set<long> distinct(properties.begin(), properties.end()); distinct.size() - distinct.count(-1) > 1)
        mesh.group_by(properties);
    }
    return std::move(mesh);
  }

private:
  static int width_of_group_entries(long dataset) {
    if (dataset == 2467 || dataset == 2477 || dataset == 2452 || dataset == 2435)
      return 4;
    return dataset == 2429 || dataset == 2430 || dataset == 2432 || dataset == 2417 ? 2 : 0;
  }

  void read_units() {
    text.line();
    if (const double per_metre = text.real(); per_metre > 0)
      mesh.unit = 1 / per_metre;
  }

  bool read_node() {
    if (text.peek() == "-1")
      return false;
    const long label = text.integer();
    text.line();
    nodes.define(label, mesh.add_node({text.real(), text.real(), text.real()}), text);
    return true;
  }

  /// Second-order nodes stand between their corners, in rings. This gives each of our nodes its place among those.
  static std::vector<int> places_of(const Shape &shape, int n_nodes) {
    std::vector<int> places(n_nodes);
    std::iota(places.begin(), places.end(), 0);
    if (n_nodes == shape.n_corners)
      return places;
    switch (n_nodes) {
    case 3: return {0, 2, 1};
    case 6: return {0, 2, 4, 1, 3, 5};
    case 8: return {0, 2, 4, 6, 1, 3, 5, 7};
    case 10: return {0, 2, 4, 9, 1, 3, 5, 6, 7, 8};
    case 13: return {0, 2, 4, 6, 12, 1, 3, 5, 7, 8, 9, 10, 11};
    case 15: return {0, 2, 4, 9, 11, 13, 1, 3, 5, 10, 12, 14, 6, 7, 8};
    case 20: return {0, 2, 4, 6, 12, 14, 16, 18, 1, 3, 5, 7, 13, 15, 17, 19, 8, 9, 10, 11};
    default: return {};
    }
  }

  bool read_element() {
    if (text.peek() == "-1")
      return false;
    const long label = text.integer();
    const long kind = text.integer();
    const long property = text.integer();
    text.integer();
    text.integer();
    std::vector<unsigned> given(text.n_items());
    const int dimension = kind >= 11 && kind <= 32                      ? 1
                          : kind >= 41 && kind <= 96                    ? 2
                          : (kind >= 101 && kind <= 119) || kind == 312 ? 3
                                                                        : -1;
    for (int k = 0; k < 3 && dimension == 1; ++k) // A beam's orientation and sections.
      text.integer();
    for (unsigned &node : given)
      node = nodes.at(text.integer(), text);
    if (dimension < 0) {
      mesh.warn(concat("the elements of type ", kind, " are left out."));
      return true;
    }
    const Shape *shape = Shape::with_nodes(dimension, given.size());
    const std::vector<int> places = shape != nullptr ? places_of(*shape, count(given)) : std::vector<int>();
    if (shape == nullptr || places.empty())
      text.fail(concat("an element of type ", kind, " with ", given.size(),
                       " nodes is not read. Save linear or parabolic ones."));
    std::vector<unsigned> ordered(places.size());
    std::transform(places.begin(), places.end(), ordered.begin(), [&](int place) { return given[place]; });
    elements.define(label, mesh.add_element(*shape, ordered), text);
    properties.push_back(property);
    return true;
  }

  void read_group(int width) {
    constexpr long node_code = 7;
    constexpr long element_code = 8;
    for (int k = 0; k < 7; ++k)
      text.integer();
    const std::size_t n_entries = text.n_items();
    text.line();
    FileMesh::Group group{std::string(trimmed_view(text.line())), {}};
    // deal.II's users give groups numbers for names.
    if (const std::optional<long> number = parse_integer(group.name); number && *number >= 0 && *number < 2'000'000'000)
      group = {"", static_cast<int>(*number)};
    for (std::size_t i = 0; i < n_entries; ++i) {
      const long code = text.integer();
      const long label = text.integer();
      for (int k = 2; k < width; ++k)
        text.integer();
      if (code == node_code)
        group.nodes.push_back(nodes.at(label, text));
      else if (code == element_code && elements.indices.count(label) > 0)
        group.elements.push_back(elements.at(label, text));
    }
    mesh.groups.push_back(std::move(group));
  }

  Scanner text;
  FileMesh mesh;
  Labels nodes{"node"}, elements{"element"};
  std::vector<long> properties;
};

} // namespace

FileMesh read_unv(MeshSource &source) {
  return UnvReader(source.main().scanner()).read();
}

} // namespace dealrom
