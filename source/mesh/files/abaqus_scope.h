#pragma once

#include "mesh/files/abaqus_cards.h"
#include "mesh/files/file_mesh.h"
#include "mesh/files/frame.h"

namespace dealrom {

/// The nodes, elements and sets of one instance of a part, or of the deck outside its parts. It adds the nodes and the
/// elements to a mesh.
class AbaqusScope {
public:
  /// Scopes by the folded names of their instances.
  using Instances = std::map<std::string, const AbaqusScope *>;
  enum Kind { element_set, node_set, surface };
  /// By their kinds and their folded names.
  using Sets = std::map<std::pair<Kind, std::string>, FileMesh::Group>;

  /// `placement` moves its nodes, and its sets may name what lies in the `instances`.
  AbaqusScope(const std::vector<const Card *> &cards, const Frame &placement, Instances instances, FileMesh &mesh);

  Sets sets;
  std::vector<unsigned> all_elements;
  /// The elements of each section, under the name of its material.
  std::vector<FileMesh::Group> sections;

private:
  void read_system(const Card &card);
  void read_nodes(const Card &card, const Frame &placement);
  void read_elements(const Card &card);
  void read_set(const Card &card, Kind kind);
  void read_surface(const Card &card);
  void read_section(const Card &card);
  void add_face(unsigned element, const std::string &side, const Scanner &place, FileMesh::Group &group);

  using List = std::vector<unsigned> FileMesh::Group::*;

  FileMesh::Group &set(Kind kind, const std::string &name);
  /// What a label or a set's name stands for, perhaps after an instance's name and a point. Nothing for an unknown
  /// name. A set of nodes gives those, and any other its `list`.
  std::optional<std::vector<unsigned>> find(Kind kind, std::string name, List list = &FileMesh::Group::elements) const;
  std::vector<unsigned> members(Kind kind, std::string_view name, const Scanner &place,
                                List list = &FileMesh::Group::elements) const;

  FileMesh &mesh;
  const Instances instances;
  Frame system;
  Labels nodes{"node"}, elements{"element"};
};

} // namespace dealrom
