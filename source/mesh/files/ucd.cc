#include "core/text.h"
#include "mesh/files/formats.h"

#include <algorithm>
#include <map>

namespace dealrom {

FileMesh read_ucd(MeshSource &source) {
  static const std::map<std::string, std::pair<int, int>> kinds{{"pt", {0, 1}},    {"line", {1, 2}}, {"tri", {2, 3}},
                                                                {"quad", {2, 4}},  {"tet", {3, 4}},  {"pyr", {3, 5}},
                                                                {"prism", {3, 6}}, {"hex", {3, 8}}};
  Scanner text = source.main().scanner();
  text.comment = '#';
  const std::size_t n_nodes = text.n_items();
  const std::size_t n_elements = text.n_items();
  text.line();

  FileMesh mesh;
  Labels nodes("node");
  for (std::size_t i = 0; i < n_nodes; ++i) {
    const long label = text.integer();
    nodes.define(label, mesh.add_node({text.real(), text.real(), text.real()}), text);
  }
  std::vector<long> materials;
  for (std::size_t i = 0; i < n_elements; ++i) {
    text.integer();
    materials.push_back(text.integer());
    const std::string word(text.word().substr(0, 20));
    const auto kind = kinds.find(fold(word));
    if (kind == kinds.end())
      text.fail("'" + word + "' is no cell of UCD. It has pt, line, tri, quad, tet, pyr, prism and hex.");
    std::vector<unsigned> corners(kind->second.second);
    for (unsigned &corner : corners)
      corner = nodes.at(text.integer(), text);
    if (kind->first == "pyr") // Its tip comes first.
      std::rotate(corners.begin(), corners.begin() + 1, corners.end());
    mesh.add_element(*Shape::with_nodes(kind->second.first, corners.size()), corners);
  }
  mesh.group_by(materials);
  return mesh;
}

} // namespace dealrom
