#include "mesh/files/abaqus_scope.h"

#include "core/text.h"

#include <algorithm>

namespace dealrom {
namespace {

struct AbaqusType {
  int dimension;
  std::size_t n_nodes;
  bool axisymmetric;
};

/// An element's type is its family, its number of nodes, and letters that do not change its shape.
std::optional<AbaqusType> abaqus_type(const std::string &name) {
  static const std::array<std::vector<std::string>, 3> families{
      {{"t2d", "t3d", "dc1d", "dcc1d", "ac1d", "r2d"},
       {"cps", "cpe",   "cpeg", "dc2d", "dcc2d", "ac2d", "emc2d", "q2d",  "fc2d",  "coh2d", "m3d",
        "r3d", "sfm3d", "s",    "ds",   "stri",  "cax",  "cgax",  "dcax", "dccax", "acax",  "cohax"},
       {"c3d", "dc3d", "dcc3d", "ac3d", "ec3d", "emc3d", "q3d", "qec3d", "fc3d", "f3d", "coh3d", "gk3d", "sc", "css"}}};
  if (name.size() >= 3 && name[0] == 'b' && (name[1] == '2' || name[1] == '3'))
    return AbaqusType{1, name[2] == '2' ? 3U : 2U, false};
  if (name == "stri65")
    return AbaqusType{2, 6, false};
  for (int d = 0; d < 3; ++d)
    for (const std::string &family : families[d])
      if (name.rfind(family, 0) == 0) {
        const std::string rest = name.substr(family.size());
        const long n = parse_integer(rest.substr(0, rest.find_first_not_of("0123456789"))).value_or(0);
        if (Shape::with_nodes(d + 1, n) != nullptr)
          return AbaqusType{d + 1, static_cast<std::size_t>(n), family.find("ax") != std::string::npos};
      }
  return std::nullopt;
}

void append_distinct(std::vector<unsigned> &list, const std::vector<unsigned> &more) {
  list.insert(list.end(), more.begin(), more.end());
  std::sort(list.begin(), list.end());
  list.erase(std::unique(list.begin(), list.end()), list.end());
}

} // namespace

AbaqusScope::AbaqusScope(const std::vector<const Card *> &cards, const Frame &placement, Instances instances,
                         FileMesh &mesh)
    : mesh(mesh), instances(std::move(instances)) {
  // Each may name what an earlier pass has read, wherever that stands in the deck.
  for (const Card *card : cards)
    if (card->keyword == "system")
      read_system(*card);
    else if (card->keyword == "node")
      read_nodes(*card, placement);
  for (const Card *card : cards)
    if (card->keyword == "element")
      read_elements(*card);
  for (const Card *card : cards)
    if (card->keyword == "elset" || card->keyword == "nset")
      read_set(*card, card->keyword == "nset" ? node_set : element_set);
  for (const Card *card : cards)
    if (card->keyword == "surface")
      read_surface(*card);
    else if (card->keyword.find("section") != std::string::npos && card->has("elset"))
      read_section(*card);
}

void AbaqusScope::read_system(const Card &card) {
  Eigen::Matrix3d points = Eigen::Matrix3d::Zero();
  std::size_t n_points = 0;
  for (std::size_t l = 0; l < std::min<std::size_t>(card.lines.size(), 2); ++l) {
    const std::vector<std::string_view> fields = card.lines[l].fields();
    for (std::size_t i = 0; i < std::min(fields.size(), 6 - 3 * l); ++i) {
      points(6 * l + i) = fields[i].empty() ? 0 : card.lines[l].place.real(fields[i]);
      n_points = 2 * l + i / 3 + 1;
    }
  }
  // With one point the axes stay, and with two the z axis does.
  if (n_points < 2)
    points.col(1) = points.col(0) + Eigen::Vector3d::UnitX();
  if (n_points < 3) {
    points(2, 1) = points(2, 0);
    points.col(2) = points.col(0) + Eigen::Vector3d(points(1, 0) - points(1, 1), points(0, 1) - points(0, 0), 0);
  }
  const std::optional<Frame> frame = Frame::through(points.col(0), 0, points.col(1), points.col(2));
  if (!frame)
    card.place.fail("the points of this system lie in a line. Correct them.");
  system = *frame;
}

void AbaqusScope::read_nodes(const Card &card, const Frame &placement) {
  Frame frame = system;
  frame.kind = (fold(card.option("system")) + "r")[0];
  std::vector<unsigned> added;
  for (const Card::Line &line : card.lines) {
    const std::vector<std::string_view> fields = line.fields();
    if (fields.empty())
      continue;
    Eigen::Vector3d p = Eigen::Vector3d::Zero();
    for (int d = 0; d < std::min(count(fields) - 1, 3); ++d)
      p[d] = fields[d + 1].empty() ? 0 : line.place.real(fields[d + 1]);
    if (frame.kind == 's') // The azimuth comes first, and then the angle from the x-y plane.
      p = Eigen::Vector3d(p[0], 90 - p[2], p[1]);
    p = placement.place(frame.place(p));
    const long label = line.place.integer(fields[0]);
    const FileMesh::Position position{p[0], p[1], p[2]};
    if (const auto known = nodes.indices.find(label);
        known == nodes.indices.end() || mesh.nodes[known->second] != position)
      nodes.define(label, mesh.add_node(position), line.place);
    added.push_back(nodes.at(label, line.place));
  }
  if (card.has("nset"))
    append_distinct(set(node_set, card.option("nset")).nodes, added);
}

void AbaqusScope::read_elements(const Card &card) {
  const std::string name = card.option("type").substr(0, 20);
  const std::optional<AbaqusType> type = abaqus_type(letters_of(name));
  FileMesh::Group unnamed;
  FileMesh::Group &group = card.has("elset") ? set(element_set, card.option("elset")) : unnamed;
  if (!type)
    return mesh.warn("the elements of type '" + name + "' are left out.");
  mesh.axisymmetric = mesh.axisymmetric || type->axisymmetric;
  const Shape &shape = *Shape::with_nodes(type->dimension, type->n_nodes);
  // C3D27 and C3D15V have from one to seven nodes more, within their faces.
  const bool is_variable = type->n_nodes == 27 || letters_of(name).back() == 'v';
  const std::size_t n_nodes = type->n_nodes == 27 ? 20 : type->n_nodes;
  for (auto line = card.lines.begin(); line != card.lines.end();) {
    const Scanner &place = line->place;
    std::vector<std::string_view> fields;
    for (bool goes_on = true; goes_on; ++line) {
      if (line == card.lines.end())
        place.fail(concat("an element of type ", name, " needs ", n_nodes, " nodes. The file may be cut short."));
      for (const std::string_view field : line->fields())
        fields.push_back(field);
      if (fields.size() <= n_nodes && fields.size() < 8 && line->text.back() != ',')
        place.fail(concat("an element of type ", name, " needs ", n_nodes, " nodes. Correct the type, or the line."));
      goes_on = fields.size() <= n_nodes || (is_variable && line->text.back() == ',' && line + 1 != card.lines.end());
    }
    if (fields.size() > n_nodes + 1 && !is_variable && parse_integer(fields[n_nodes + 1]).value_or(0) > 0 &&
        type->dimension > 1)
      mesh.warn(concat("some elements of type ", name, " list more than their ", n_nodes,
                       " nodes. The others are left out."));
    std::vector<unsigned> given(n_nodes);
    for (int i = 0; i < count(given); ++i)
      given[i] = i >= shape.n_corners && (fields[i + 1].empty() || fields[i + 1] == "0")
                     ? FileMesh::no_node
                     : nodes.at(place.integer(fields[i + 1]), place);
    if (type->dimension == 1 && n_nodes == 3) {
      std::swap(given[1], given[2]);
      nodes.at(place.integer(fields[3]), place);
    }
    all_elements.push_back(mesh.add_element(shape, given));
    elements.define(place.integer(fields[0]), all_elements.back(), place);
    group.elements.push_back(all_elements.back());
  }
}

void AbaqusScope::read_set(const Card &card, Kind kind) {
  const AbaqusScope *scope = this;
  if (card.has("instance")) {
    const auto found = instances.find(fold(card.option("instance")));
    if (found == instances.end())
      card.place.fail("there is no instance '" + card.option("instance") + "'. Correct the name.");
    scope = found->second;
  }
  std::vector<unsigned> added;
  if (kind == node_set && card.has("elset"))
    for (const unsigned e : scope->members(element_set, card.option("elset"), card.place))
      std::copy_if(mesh.elements[e].nodes.begin(), mesh.elements[e].nodes.end(), std::back_inserter(added),
                   [](unsigned node) { return node != FileMesh::no_node; });
  const bool generates = std::any_of(card.options.begin(), card.options.end(),
                                     [](const auto &option) { return option.first.rfind("gen", 0) == 0; });
  for (const Card::Line &line : card.lines)
    if (const std::vector<std::string_view> fields = line.fields(); generates && fields.size() > 1) {
      const long first = line.place.integer(fields[0]);
      const long last = line.place.integer(fields[1]);
      const long step = fields.size() > 2 ? line.place.integer(fields[2]) : 1;
      if (first < 0 || last < first || step < 1 || step > 1L << 40 || last > 1L << 40)
        line.place.fail("this range is empty. Give its first label, its last, and a positive step.");
      const AbaqusScope &owner =
          scope->instances.size() == 1 && scope->nodes.indices.empty() ? *instances.begin()->second : *scope;
      const auto &labels = (kind == node_set ? owner.nodes : owner.elements).indices;
      if ((last - first) / step < count(labels))
        for (long label = first; label <= last; label += step) {
          if (const auto found = labels.find(label); found != labels.end())
            added.push_back(found->second);
        }
      else
        for (const auto &[label, index] : labels)
          if (label >= first && label <= last && (label - first) % step == 0)
            added.push_back(index);
    } else
      for (const std::string_view field : fields)
        for (const unsigned index : scope->members(kind, field, line.place))
          added.push_back(index);
  FileMesh::Group &group = set(kind, card.option(card.keyword));
  append_distinct(kind == node_set ? group.nodes : group.elements, added);
}

void AbaqusScope::read_surface(const Card &card) {
  const std::string type = fold(card.option("type"));
  if ((!type.empty() && type != "element" && type != "node") || card.has("crop") ||
      (card.has("combine") && fold(card.option("combine")) != "union"))
    return mesh.warn("the surface '" + card.option("name") + "' is no list of faces or nodes, and is left out.");
  FileMesh::Group &group = set(surface, card.option("name"));
  std::vector<unsigned> added_nodes;
  for (const Card::Line &line : card.lines) {
    const std::vector<std::string_view> fields = line.fields();
    if (card.has("combine"))
      for (const std::string_view field : fields)
        for (const List list : {&FileMesh::Group::elements, &FileMesh::Group::nodes, &FileMesh::Group::skins})
          append_distinct(group.*list, members(surface, field, line.place, list));
    else if (type == "node" && !fields.empty())
      for (const unsigned node : members(node_set, fields[0], line.place))
        added_nodes.push_back(node);
    else if (!fields.empty())
      for (const unsigned element : members(element_set, fields[0], line.place))
        add_face(element, fields.size() > 1 ? fold(std::string(fields[1])) : "", line.place, group);
  }
  append_distinct(group.nodes, added_nodes);
}

void AbaqusScope::add_face(unsigned element, const std::string &side, const Scanner &place, FileMesh::Group &group) {
  const Shape &shape = *mesh.elements[element].shape;
  if (side.empty() || side == "spos" || side == "sneg" || shape.dimension == 1)
    return (side.empty() ? group.skins : group.elements).push_back(element);
  const long number = side[0] == 's' || side[0] == 'e' ? parse_integer(side.substr(1)).value_or(0) : 0;
  if (number < 1 || number > count(shape.faces))
    place.fail(concat("the element has no face '", side, "'. Its faces are S1 to S", shape.faces.size(), "."));
  std::vector<unsigned> corners;
  for (const int corner : shape.faces[number - 1])
    corners.push_back(mesh.elements[element].nodes[corner]);
  group.elements.push_back(mesh.add_element(*Shape::with_nodes(shape.dimension - 1, corners.size()), corners));
}

void AbaqusScope::read_section(const Card &card) {
  if (std::optional<std::vector<unsigned>> found = find(element_set, card.option("elset")))
    sections.push_back({card.option("material"), {}, 0, true, std::move(*found)});
}

FileMesh::Group &AbaqusScope::set(Kind kind, const std::string &name) {
  return sets.try_emplace({kind, fold(name)}, FileMesh::Group{name, {}, count(sets) + 1, kind == element_set})
      .first->second;
}

std::optional<std::vector<unsigned>> AbaqusScope::find(Kind kind, std::string name, List list) const {
  name.erase(std::remove(name.begin(), name.end(), '"'), name.end());
  name = fold(name);
  const std::optional<long> label = kind == surface ? std::nullopt : parse_integer(name);
  const auto &labels = (kind == node_set ? nodes : elements).indices;
  if (const auto found = label ? labels.find(*label) : labels.end(); found != labels.end())
    return std::vector{found->second};
  if (const auto found = sets.find({kind, name}); found != sets.end())
    return kind == node_set ? found->second.nodes : found->second.*list;
  for (std::size_t point = 0; (point = name.find('.', point + 1)) != std::string::npos;)
    if (const auto instance = instances.find(name.substr(0, point)); instance != instances.end())
      return instance->second->find(kind, name.substr(point + 1), list);
  if (instances.size() == 1 && nodes.indices.empty())
    return instances.begin()->second->find(kind, name, list);
  // A set may list labels that nothing has, and elements of a type that is left out.
  return (label && instances.empty()) || (label && !nodes.indices.empty()) || name.empty()
             ? std::optional(std::vector<unsigned>())
             : std::nullopt;
}

std::vector<unsigned> AbaqusScope::members(Kind kind, std::string_view name, const Scanner &place, List list) const {
  std::optional<std::vector<unsigned>> found = find(kind, std::string(name), list);
  if (!found)
    place.fail(concat("there is no set '", name.substr(0, 80), "'. Define it before this line, or name its instance."));
  return std::move(*found);
}

} // namespace dealrom
