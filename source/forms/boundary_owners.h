#pragma once

#include "fe/space.h"
#include "forms/data/data_record.h"
#include "forms/setting.h"

namespace dealrom {

/// Which of some `Boundary` subsections holds where. A named boundary overrides `all`, and otherwise a later subsection
/// overrides an earlier one.
class BoundaryOwners {
public:
  static constexpr int nobody = -1;

  /// Each title's text lists its boundaries.
  BoundaryOwners(const std::vector<Entry> &titles, const Setting &setting, const Space &space);

  int owner(int boundary_id) const { return owners.count(boundary_id) > 0 ? owners.at(boundary_id) : nobody; }
  /// The ids, and the face quadrature's points, of a subsection.
  std::set<int> ids(int subsection) const;
  std::vector<int> points(int subsection) const { return space.faces.points_of(ids(subsection)); }
  /// The owned nodes of each subsection, if only those take part that `prescribes` marks.
  std::vector<std::vector<int>> nodes(const std::vector<bool> &prescribes) const;

  /// Notes it if some subsection has faces inside the mesh.
  void note_in(DataRecord &record) const;

  /// The subsections, with the weakest first.
  std::vector<int> order;

private:
  const Space &space;
  std::map<int, int> owners;
};

} // namespace dealrom
