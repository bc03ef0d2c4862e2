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

  /// The text of each one's `title` lists its boundaries.
  template <typename Subsection>
  BoundaryOwners(const std::vector<Subsection> &subsections, const Setting &setting, const Space &space)
      : space(space) {
    std::vector<Entry> titles(subsections.size());
    std::transform(subsections.begin(), subsections.end(), titles.begin(),
                   [](const Subsection &one) { return one.title; });
    assign(titles, setting);
  }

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
  void assign(const std::vector<Entry> &titles, const Setting &setting);

  const Space &space;
  std::map<int, int> owners;
};

} // namespace dealrom
