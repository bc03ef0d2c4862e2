#include "problems/nonlocal_diffusion/collar.h"

#include "algebra/memory.h"
#include "core/text.h"
#include "mesh/box_tree.h"

namespace dealrom::nonlocal {

std::vector<double> add_collar(MeshDescription &mesh, double horizon, const Communicator &comm) {
  const int dim = mesh.dimension;
  std::vector<double> steps;
  std::vector<double> lower;
  std::vector<double> n_cubes;
  double n_cells = dim == 3 ? 6 : dim;
  for (int d = 0; d < dim; ++d) {
    const double n_inner = std::ldexp(mesh.cells[d], mesh.refinements);
    steps.push_back((mesh.upper[d] - mesh.lower[d]) / n_inner);
    const double n_layers = std::max(1.0, std::ceil(horizon / steps[d] - 1e-9));
    lower.push_back(mesh.lower[d] - n_layers * steps[d]);
    n_cells *= n_cubes.emplace_back(n_inner + 2 * n_layers);
  }
  require_memory(comm, 700 * n_cells * comm.size(), mesh.size_entry,
                 concat("with its collar, the mesh of ", short_text(n_cells), " cells"),
                 "Use fewer cells or a smaller Horizon.");

  const SimplexMesh whole = uniform_mesh(lower, steps, {n_cubes.begin(), n_cubes.end()});
  for (const auto point : whole.points.colwise())
    mesh.coarse.vertices.push_back({point[0], point[1], point[2]});
  for (const auto nodes : whole.cells.colwise()) {
    const Eigen::Vector3d centre = whole.points(Eigen::all, nodes).rowwise().mean();
    bool inside = true;
    for (int d = 0; d < dim; ++d)
      inside = inside && centre[d] > mesh.lower[d] && centre[d] < mesh.upper[d];
    mesh.coarse.cells.push_back({{nodes.begin(), nodes.end()}, inside ? mesh.box_region(centre.data()) : 0});
  }
  mesh.source = MeshDescription::Source::file;
  mesh.refinements = 0;
  mesh.boundaries.clear();
  mesh.collar_region = mesh.region_names.numbers["collar"] = 0;
  return steps;
}

int named_region(const Entry &entry, const Setting &setting) {
  const Regions &regions = setting.mesh.region_names;
  const std::vector<std::string> names = regions.names();
  const auto set = find_loosely(regions.sets, entry.text);
  if (regions.stride > 0)
    entry.fail("nonlocal diffusion needs sets that do not overlap, and '" + regions.cutting_set +
               "' cuts through a region. Give each cell one set.");
  if (set != regions.sets.end() && set->second.size() > 1)
    entry.fail("the set '" + entry.text + "' holds several regions. Make the collar one.");
  if (set != regions.sets.end())
    return *set->second.begin();
  if (regions.numbers.count(entry.text) > 0)
    return regions.numbers.at(entry.text);
  if (!parse_number(entry.text))
    entry.fail((entry.empty() ? "this mesh must name its collar. " : "the mesh has no region '" + entry.text + "'. ") +
               (names.empty() ? "Give the region's number." : suggest(entry.text, names)));
  return entry.integer(setting.symbols, 0, std::numeric_limits<int>::max());
}

void check_collar(const Space &space, int region, double horizon, const Entry &blamed) {
  if (space.regions.count(region) == 0 || space.regions.size() == 1)
    blamed.fail("the collar must be some, but not all, of the mesh's cells. Name another region.");
  const int dim = space.dimension;
  std::vector<int> on_edge;
  for (const int id : space.face_ids.outer)
    on_edge.insert(on_edge.end(), space.face_nodes.at(id).begin(), space.face_nodes.at(id).end());
  const Matrix gathered = space.comm().gather(space.nodes(on_edge, Eigen::seqN(0, dim)), true);
  Eigen::Matrix3Xd edge = Eigen::Matrix3Xd::Zero(3, gathered.rows());
  edge.topRows(dim) = gathered.transpose();
  const BoxTree tree(edge, edge);

  double least = horizon;
  std::vector<int> found;
  for (const int node : space.nodes_of([&](int other) { return other != region; })) {
    Eigen::Vector3d point = Eigen::Vector3d::Zero();
    point.head(dim) = space.nodes.row(node).head(dim);
    tree.find(point, least, found);
    for (const int k : found)
      least = std::min(least, (edge.col(k) - point).norm());
  }
  if ((least = space.comm().min(least)) < horizon * (1 - 1e-6))
    blamed.fail(concat("the collar is ", short_text(least), " thick in places, and the Horizon is ", horizon,
                       ". Widen it, around holes too, or lower the Horizon."));
}

} // namespace dealrom::nonlocal
