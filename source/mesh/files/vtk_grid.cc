#include "mesh/files/vtk_grid.h"

#include "core/text.h"

#include <algorithm>
#include <cstring>
#include <dealrom/core/errors.h>
#include <map>

namespace dealrom {
namespace {

using CellArray = std::pair<std::string, std::vector<double>>;

/// As `letters_of` gives them, and the likeliest first.
const std::vector<std::string> usual_region_arrays{
    "materialid",   "material",        "materialids",    "materials",  "matid",       "mat",
    "gmshphysical", "cellentityids",   "attribute",      "region",     "regions",     "regionid",
    "celltags",     "nametoread",      "subdomains",     "domain",     "domainid",    "markers",
    "objectid",     "elementblockids", "blockid",        "propertyid", "pid",         "partid",
    "meditref",     "nastranref",      "avsucdmaterial", "tetgenref",  "netgenindex", "su2tag",
    "ugridref"};
const std::vector<std::string> usual_boundary_arrays{"boundaryid", "boundaryids", "boundary"};

bool is_whole_number(double x) {
  return std::abs(x) < 1e15 && x == std::round(x);
}

/// The order of a complete Lagrange cell with so many nodes, or 0.
int lagrange_order(const Shape &shape, std::size_t n_nodes) {
  for (std::size_t p = 1; p <= 10; ++p) {
    const std::size_t triangle = (p + 1) * (p + 2) / 2;
    const std::map<std::pair<int, int>, std::size_t> sizes{{{1, 2}, p + 1},
                                                           {{2, 3}, triangle},
                                                           {{2, 4}, (p + 1) * (p + 1)},
                                                           {{3, 4}, triangle * (p + 3) / 3},
                                                           {{3, 6}, triangle * (p + 1)},
                                                           {{3, 8}, (p + 1) * (p + 1) * (p + 1)}};
    if (sizes.at({shape.dimension, shape.n_corners}) == n_nodes)
      return static_cast<int>(p);
  }
  return 0;
}

class VtkCells {
public:
  VtkCells(const std::string &file, FileMesh &mesh) : file(file), mesh(mesh) {}

  void add(int type, std::vector<unsigned> nodes) {
    // The dimension and the number of nodes of each type. Those from 68 on have any order, and this many corners.
    static const std::map<int, std::pair<int, std::size_t>> kinds{
        {3, {1, 2}},   {5, {2, 3}},   {8, {2, 4}},  {9, {2, 4}},   {10, {3, 4}},  {11, {3, 8}},  {12, {3, 8}},
        {13, {3, 6}},  {14, {3, 5}},  {21, {1, 3}}, {22, {2, 6}},  {23, {2, 8}},  {24, {3, 10}}, {25, {3, 20}},
        {26, {3, 15}}, {27, {3, 13}}, {28, {2, 9}}, {29, {3, 27}}, {32, {3, 18}}, {34, {2, 7}},  {68, {1, 2}},
        {69, {2, 3}},  {70, {2, 4}},  {71, {3, 4}}, {72, {3, 8}},  {73, {3, 6}}};
    if (type >= 0 && type <= 2) // Empty cells and points.
      return;
    if (type == 4 || type == 6) { // A line or a strip of triangles, through all its nodes.
      const int n = type == 4 ? 2 : 3;
      for (int i = 0; i + n <= count(nodes); ++i)
        mesh.add_element(*Shape::with_nodes(n - 1, n), {nodes.begin() + i, nodes.begin() + i + n});
      return;
    }
    const auto kind = kinds.find(type == 7 && nodes.size() == 3 ? 5 : type == 7 && nodes.size() == 4 ? 9 : type);
    if (kind == kinds.end())
      throw InputError(concat("'", file, "' has cells of VTK's type ", type,
                              ", which is not read. Cut them into simplices with vtkDataSetTriangleFilter, which is "
                              "Tetrahedralize in ParaView."));
    const auto [dimension, n_nodes] = kind->second;
    const Shape &shape = *Shape::with_nodes(dimension, type == 34 ? 6 : n_nodes);
    const int order = type >= 68 ? lagrange_order(shape, nodes.size()) : 1;
    if (type >= 68 ? order == 0 : nodes.size() != n_nodes)
      throw InputError(
          concat("'", file, "' has a cell of type ", type, " with ", nodes.size(), " nodes. Save it again."));
    for (std::size_t i = 2; (type == 8 || type == 11) && i < nodes.size(); i += 4) // Pixels and voxels run along x.
      std::swap(nodes[i], nodes[i + 1]);
    if (type >= 68)
      add_lagrange(shape, nodes, order);
    else
      mesh.add_element(shape, std::move(nodes));
  }

private:
  void add_lagrange(const Shape &shape, const std::vector<unsigned> &nodes, int order) {
    std::vector<Shape::Corners> edges = shape.edges;
    // The edges of cubes run along their axes.
    if (shape.dimension > 1 && shape.n_corners == 1 << shape.dimension)
      for (int first = 0; first < shape.n_corners; first += 4)
        for (const int k : {2, 3})
          std::reverse(edges[first + k].begin(), edges[first + k].end());
    // VTK 9 swapped the last two edges of a hexahedron, and not every writer says which it follows.
    if (shape.n_corners == 8 && order > 1) {
      const auto distance = [&](int node, int corner) {
        return (Eigen::Vector3d(mesh.nodes[nodes[node]].data()) - Eigen::Vector3d(mesh.nodes[nodes[corner]].data()))
            .norm();
      };
      const int one = 8 + 10 * (order - 1);
      const int other = one + order - 1;
      if (distance(one, 3) + distance(other, 2) < distance(one, 2) + distance(other, 3))
        std::swap(edges[10], edges[11]);
    }
    std::vector<unsigned> &added = mesh.elements[mesh.add_element(shape, nodes, order, edges)].nodes;
    if (order == 2)
      added.insert(added.end(), nodes.begin() + count(added), nodes.end());
  }

  const std::string &file;
  FileMesh &mesh;
};

} // namespace

std::optional<VtkScalar> VtkScalar::named(const std::string &name) {
  static const std::map<std::string, VtkScalar> older{
      {"char", {'i', 1}},          {"signedchar", {'i', 1}}, {"unsignedchar", {'u', 1}}, {"short", {'i', 2}},
      {"unsignedshort", {'u', 2}}, {"int", {'i', 4}},        {"unsignedint", {'u', 4}},  {"long", {'i', 8}},
      {"unsignedlong", {'u', 8}},  {"vtkidtype", {'i', 4}},  {"float", {'f', 4}},        {"double", {'f', 8}}};
  const std::string letters = letters_of(name);
  if (older.count(letters) > 0)
    return older.at(letters);
  for (const std::string kind : {"int", "uint", "float"})
    for (std::size_t size = kind == "float" ? 4 : 1; size <= 8; size *= 2)
      if (const std::string plain = kind + std::to_string(8 * size); letters == plain || letters == "vtktype" + plain)
        return VtkScalar{kind[0], size};
  return std::nullopt;
}

std::vector<double> VtkScalar::decode(std::string_view bytes, bool big_endian) const {
  std::vector<double> values(bytes.size() / size);
  for (std::size_t i = 0; i < values.size(); ++i) {
    std::uint64_t bits = 0;
    for (std::size_t k = 0; k < size; ++k)
      bits = bits << 8 | static_cast<unsigned char>(bytes[i * size + (big_endian ? k : size - 1 - k)]);
    const std::uint64_t sign = std::uint64_t{1} << (8 * size - 1);
    if (kind != 'f')
      values[i] = kind == 'u' ? static_cast<double>(bits)
                              : static_cast<double>(static_cast<std::int64_t>((bits ^ sign) - sign));
    else if (size == 8)
      std::memcpy(&values[i], &bits, size);
    else {
      const auto word = static_cast<std::uint32_t>(bits);
      float single = 0;
      std::memcpy(&single, &word, size);
      values[i] = single;
    }
  }
  return values;
}

void VtkGrid::append(const VtkGrid &piece) {
  if (types.empty() || piece.types.empty()) {
    *this = types.empty() ? piece : *this;
    return;
  }
  const auto join = [](std::vector<double> &to, const std::vector<double> &from, std::size_t shift) {
    for (const double value : from)
      to.push_back(value + static_cast<double>(shift));
  };
  join(ends, piece.ends, connectivity.size());
  join(connectivity, piece.connectivity, points.size() / 3);
  join(points, piece.points, 0);
  join(types, piece.types, 0);
  for (auto &[name, values] : cell_arrays)
    for (const CellArray &other : piece.cell_arrays)
      if (other.first == name)
        join(values, other.second, 0);
}

FileMesh VtkGrid::to_mesh(const std::string &file, const std::string &region_array) const {
  const auto index = [&](double value, std::size_t end) {
    if (!is_whole_number(value) || value < 0 || value >= static_cast<double>(end))
      throw InputError("the cells of '" + file + "' do not fit its points. Save it again.");
    return static_cast<std::size_t>(value);
  };
  FileMesh mesh;
  for (std::size_t i = 0; i + 2 < points.size(); i += 3)
    mesh.add_node({points[i], points[i + 1], points[i + 2]});
  const std::size_t n_points = mesh.nodes.size();
  index(ends.size() == types.size() ? 0 : -1, 1);
  std::vector<std::size_t> cell_of_element;
  for (std::size_t c = 0, k = 0; c < types.size(); ++c) {
    std::vector<unsigned> nodes;
    for (const std::size_t end = index(ends[c], connectivity.size() + 1); k < end; ++k)
      nodes.push_back(index(connectivity[k], n_points));
    VtkCells(file, mesh).add(static_cast<int>(index(types[c], 256)), std::move(nodes));
    cell_of_element.resize(mesh.elements.size(), c);
  }

  std::vector<std::string> names;
  std::map<std::string, const CellArray *> candidates;
  for (const CellArray &array : cell_arrays)
    if (array.second.size() == types.size() && std::all_of(array.second.begin(), array.second.end(), is_whole_number))
      candidates.emplace(letters_of(names.emplace_back(array.first)), &array);
  const auto among = [&](const std::vector<std::string> &wanted) {
    std::vector<const CellArray *> found;
    for (const std::string &name : wanted)
      if (candidates.count(name) > 0)
        found.push_back(candidates.at(name));
    return found;
  };
  const std::vector<const CellArray *> regions =
      among(region_array.empty() ? usual_region_arrays : std::vector{letters_of(region_array)});
  const std::vector<const CellArray *> boundaries = among(usual_boundary_arrays);
  if (regions.empty() && !region_array.empty())
    throw InputError(concat("'", file, "' has no cell array '", region_array,
                            "' of whole numbers, which Region array names. ", suggest(region_array, names)));
  if (regions.size() > 1 && regions[0]->second != regions[1]->second)
    mesh.warn(concat("its regions are those of the array '", regions[0]->first, "', and not of '", regions[1]->first,
                     "'. Choose with Region array."));
  if (!names.empty())
    mesh.region_hint = concat("Region array may name one of the file's cell arrays: ", join(names), ".");
  if (!regions.empty() && regions[0]->first != "MaterialID")
    mesh.treatment = "regions are taken from the array " + letters_of(regions[0]->first);

  const int top = mesh.dimension();
  std::vector<long> numbers;
  for (std::size_t e = 0; e < mesh.elements.size(); ++e) {
    const auto &arrays = mesh.elements[e].shape->dimension < top && !boundaries.empty() ? boundaries : regions;
    numbers.push_back(arrays.empty() ? 0 : static_cast<long>(arrays[0]->second[cell_of_element[e]]));
  }
  mesh.group_by(numbers);
  return mesh;
}

} // namespace dealrom
