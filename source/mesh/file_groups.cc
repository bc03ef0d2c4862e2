#include "mesh/file_groups.h"

#include "mesh/file_geometry.h"

#include <dealrom/core/errors.h>

#include <utility>

namespace dealrom {
namespace {

using Group = FileMesh::Group;

class RegionChoice {
public:
  RegionChoice(const FileCells &cells, FileMesh &file, Regions &regions)
      : file(file), regions(regions), ids(cells.cells.size()) {
    for (const Group &group : file.groups) {
      std::vector<unsigned> members;
      for (const unsigned e : group.elements)
        if (cells.cell_of_element[e] != FileCells::none && group.may_be_region)
          members.push_back(cells.cell_of_element[e]);
      std::sort(members.begin(), members.end());
      members.erase(std::unique(members.begin(), members.end()), members.end());
      if (!members.empty())
        (group.number ? numbered : sets).push_back({&group, std::move(members)});
    }
  }

  std::vector<int> choose(const NameTest &is_used) {
    numbered.empty() ? number_sets() : take_numbers();
    for (const auto &[group, members] : sets)
      if (is_used(group->name) && cuts_a_region(members))
        set_apart(*group, members);
    for (const auto &[group, members] : sets)
      for (const unsigned c : members)
        regions.sets[group->name].insert(ids[c]);
    return ids;
  }

private:
  using Members = std::pair<const Group *, std::vector<unsigned>>;

  void take_numbers() {
    std::stable_sort(numbered.begin(), numbered.end(), [](const Members &a, const Members &b) {
      return std::pair(a.first->rank, a.first->number) < std::pair(b.first->rank, b.first->number);
    });
    std::vector<const Group *> owners(ids.size());
    bool overlap = false;
    for (const auto &[group, members] : numbered) {
      if (!group->name.empty())
        regions.numbers[group->name] = group->number.value();
      for (const unsigned c : members)
        if (owners[c] == nullptr)
          ids[c] = (owners[c] = group)->number.value();
        else
          overlap = overlap || (owners[c]->rank == group->rank && owners[c]->number != group->number);
    }
    if (overlap)
      file.warn("some cells of the mesh lie in several physical groups. Their region is the lowest number.");
  }

  /// Numbers the sets that do not overlap an earlier one. A set of all cells needs no number.
  void number_sets() {
    std::stable_sort(sets.begin(), sets.end(),
                     [](const Members &a, const Members &b) { return a.first->rank < b.first->rank; });
    for (const auto &[group, members] : sets)
      if (members.size() < ids.size() &&
          std::all_of(members.begin(), members.end(), [&](unsigned c) { return ids[c] == 0; })) {
        regions.numbered_by_us.push_back(group->name);
        for (const unsigned c : members)
          ids[c] = count(regions.numbered_by_us);
      }
  }

  bool cuts_a_region(const std::vector<unsigned> &members) const {
    std::set<int> touched;
    for (const unsigned c : members)
      touched.insert(ids[c]);
    return std::count_if(ids.begin(), ids.end(), [&](int id) { return touched.count(id) > 0; }) > count(members);
  }

  void set_apart(const Group &group, const std::vector<unsigned> &members) {
    const double highest = *std::max_element(ids.begin(), ids.end());
    const double stride =
        regions.stride > 0 ? regions.stride : std::pow(10, std::max(3.0, std::ceil(std::log10(highest + 1))));
    std::map<int, double> layers;
    for (const unsigned c : members) {
      const double id =
          std::fmod(ids[c], stride) +
          stride *
              layers.try_emplace(static_cast<int>(ids[c] / stride), std::floor(highest / stride) + 1 + count(layers))
                  .first->second;
      if (id > 2e9)
        throw InputError("the set '" + group.name +
                         "' cuts through regions whose numbers are too high for that. Number them from 1.");
      ids[c] = static_cast<int>(id);
    }
    if (std::exchange(regions.stride, static_cast<int>(stride)) == 0)
      regions.cutting_set = group.name;
  }

  FileMesh &file;
  Regions &regions;
  std::vector<int> ids;
  std::vector<Members> numbered, sets;
};

class BoundaryChoice {
public:
  using Face = FileCells::Face;

  BoundaryChoice(const FileCells &cells, FileMesh &file) : cells(cells), file(file) {}

  /// The names and the numbers of each tagged face.
  std::map<const Face *, std::set<std::string>> choose(const NameTest &is_used) {
    std::set<const Face *> numbered;
    std::set<std::string> with_faces;
    for (const Group &group : file.groups)
      for (const Face *face : listed_faces(group)) {
        // deal.II's writers give the number 0 to the faces inside that they list for other reasons.
        if (group.number && (*group.number != 0 || face->neighbour == FileCells::none)) {
          tags[face].insert(std::to_string(*group.number));
          numbered.insert(face);
        }
        if (!group.name.empty()) {
          tags[face].insert(group.name);
          with_faces.insert(group.name);
        }
      }
    for (const Group &group : file.groups)
      if (const std::string name = group.number ? std::to_string(*group.number) : group.name;
          !group.nodes.empty() && with_faces.count(name) == 0 && !is_volume(group) && fold(name) != "all") {
        names.insert(name);
        for (const Face *face : is_used(name) ? faces_between(group, name) : std::vector<const Face *>()) {
          tags[face].insert(name);
          if (group.number)
            numbered.insert(face);
        }
      }
    for (const Face &face : cells.faces)
      if (file.has_boundary_0 && face.neighbour == FileCells::none && numbered.count(&face) == 0)
        tags[&face].insert("0");
    return std::move(tags);
  }

  std::set<std::string> names; ///< Of the sets of nodes, whether they have faces or not.

private:
  std::vector<const Face *> listed_faces(const Group &group) {
    std::vector<const Face *> found;
    std::set<unsigned> skinned;
    for (const auto *list : {&group.elements, &group.skins})
      for (const unsigned e : *list)
        if (const FileMesh::Element &element = file.elements[e];
            element.shape->dimension == cells.dimension && list == &group.skins)
          skinned.insert(cells.cell_of_element[e]);
        else if (const Face *face = element.shape->dimension + 1 == cells.dimension ? cells.face_of(element) : nullptr)
          found.push_back(face);
    for (auto face = cells.faces.begin(); !skinned.empty() && face != cells.faces.end(); ++face)
      if (face->neighbour == FileCells::none && skinned.count(face->cell) > 0)
        found.push_back(&*face);
    return found;
  }

  std::vector<bool> vertices_of(const Group &group) const {
    std::vector<bool> inside(cells.vertices.size());
    for (const unsigned node : group.nodes)
      if (cells.vertex_of_node[node] != FileCells::none)
        inside[cells.vertex_of_node[node]] = true;
    return inside;
  }

  /// Preprocessors write the nodes of a region under its name.
  bool is_volume(const Group &of_nodes) const {
    return std::any_of(file.groups.begin(), file.groups.end(), [&](const Group &other) {
      if (other.name != of_nodes.name || other.number != of_nodes.number || other.elements.empty())
        return false;
      const std::vector<bool> inside = vertices_of(of_nodes);
      return std::all_of(other.elements.begin(), other.elements.end(), [&](unsigned e) {
        const unsigned c = cells.cell_of_element[e];
        return c != FileCells::none && std::all_of(cells.cells[c].nodes.begin(), cells.cells[c].nodes.end(),
                                                   [&](unsigned v) { return inside[v]; });
      });
    });
  }

  /// The outer faces whose corners are all in a set. An inner face counts if it brings a node that those lack, so that
  /// one across a corner of the boundary does not.
  std::vector<const Face *> faces_between(const Group &group, const std::string &name) {
    const std::vector<bool> inside = vertices_of(group);
    std::vector<bool> left = inside;
    std::vector<const Face *> found;
    for (const bool outer : {true, false}) {
      const std::vector<bool> left_before = left;
      for (const Face &face : cells.faces) {
        const auto end = std::find(face.key.begin(), face.key.end(), FileCells::none);
        if ((face.neighbour == FileCells::none) == outer &&
            std::all_of(face.key.begin(), end, [&](unsigned v) { return inside[v]; }) &&
            std::any_of(face.key.begin(), end, [&](unsigned v) { return left_before[v]; })) {
          found.push_back(&face);
          std::for_each(face.key.begin(), end, [&](unsigned v) { left[v] = false; });
        }
      }
    }
    if (const auto lone = std::find(left.begin(), left.end(), true); lone != left.end() && !found.empty())
      file.warn(concat("some nodes of the set '", name, "' make up no face, as at ",
                       cells.place_text(cells.point(lone - left.begin())), ", and are left out of that boundary."));
    return found;
  }

  const FileCells &cells;
  FileMesh &file;
  std::map<const Face *, std::set<std::string>> tags;
};

} // namespace

std::vector<int> take_regions(const FileCells &cells, FileMesh &file, const NameTest &is_used, Regions &regions) {
  regions.hint = file.region_hint;
  return RegionChoice(cells, file, regions).choose(is_used);
}

std::map<std::string, std::set<int>> take_boundaries(const FileCells &cells, FileMesh &file, const NameTest &is_used,
                                                     CoarseMesh &mesh) {
  const auto is_loose = [&](const FileMesh::Element &element) {
    return element.shape->dimension + 1 == cells.dimension && element.shape->dimension > 0 &&
           cells.face_of(element) == nullptr &&
           count(without_repeats({element.nodes.begin(), element.nodes.begin() + element.shape->n_corners})) >=
               cells.dimension;
  };
  if (const auto loose = std::find_if(file.elements.begin(), file.elements.end(), is_loose);
      loose != file.elements.end())
    file.warn(concat("some ", cells.dimension == 2 ? "lines" : "surface elements", " are no faces of cells, as at ",
                     cells.place_text(Eigen::Vector3d(file.nodes[loose->nodes[0]].data())), ", and are left out."));

  BoundaryChoice choice(cells, file);
  const bool simplices = count(mesh.cells[0].vertices) == cells.dimension + 1;
  std::map<std::set<std::string>, int> ids;
  std::map<std::string, std::set<int>> boundaries;
  for (const auto &[face, names] : choice.choose(is_used)) {
    const auto [entry, is_new] = ids.emplace(names, ids.size() + 1);
    for (auto name = names.begin(); is_new && name != names.end(); ++name)
      boundaries[*name].insert(entry->second);
    for (const FileCells::Corners &piece :
         simplices ? triangles_of(cells.corners_of(*face)) : std::vector<FileCells::Corners>{cells.corners_of(*face)})
      mesh.face_ids[CoarseMesh::key_of(piece)] = entry->second;
  }
  for (const std::string &name : choice.names)
    boundaries[name];
  return boundaries;
}

} // namespace dealrom
