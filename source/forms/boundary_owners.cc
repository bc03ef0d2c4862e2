#include "forms/boundary_owners.h"

namespace dealrom {

void BoundaryOwners::assign(const std::vector<Entry> &titles, const Setting &setting) {
  for (const bool general : {true, false})
    for (int b = 0; b < count(titles); ++b) {
      const Entry &title = titles[b];
      if ((title.text == "all") != general)
        continue;
      order.push_back(b);
      for (const int id : title.blame([&] { return setting.mesh.face_ids(title.text, space.face_ids); })) {
        if (owner(id) != nobody && titles[owner(id)].text != "all")
          setting.log.warn(title.label() + " overlaps " + titles[owner(id)].name + ", and overrides it there.");
        if (space.face_ids.periodic.count(id) > 0)
          setting.log.warn(title.label() +
                           " lies on a Periodic side, and so acts on the seam, as on faces inside the mesh.");
        owners[id] = b;
      }
    }
}

void BoundaryOwners::note_in(DataRecord &record) const {
  for (const int id : space.face_ids.inner)
    if (owner(id) != nobody)
      record.treatments.insert("conditions hold on faces inside the mesh");
}

std::set<int> BoundaryOwners::ids(int subsection) const {
  std::set<int> result;
  for (const auto &[id, b] : owners)
    if (b == subsection)
      result.insert(id);
  return result;
}

std::vector<std::vector<int>> BoundaryOwners::nodes(const std::vector<bool> &prescribes) const {
  std::map<int, int> node_owners;
  for (const int b : order)
    for (const auto &[id, on_boundary] : space.face_nodes)
      if (prescribes[b] && owner(id) == b)
        for (const int node : on_boundary)
          node_owners[node] = b;
  std::vector<std::vector<int>> result(order.size());
  for (const auto &[node, b] : node_owners)
    result[b].push_back(node);
  return result;
}

} // namespace dealrom
