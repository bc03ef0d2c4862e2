#pragma once

#include "fe/space.h"
#include "forms/setting.h"

namespace dealrom {

/// Some regions of a mesh, or some of its faces.
struct MeshPart {
  bool of_faces = false;
  std::set<int> ids;
};

/// What an entry such as `Mean over` names: "domain", a region, or a list of boundaries. "region" or "boundary" may
/// stand before those.
MeshPart find_part(const Entry &entry, const Setting &setting, const Space &space, bool faces_only = false);

} // namespace dealrom
