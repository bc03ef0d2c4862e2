#include "core/text.h"
#include "mesh/files/formats.h"
#include "mesh/files/frame.h"

#include <algorithm>
#include <deque>
#include <map>

namespace dealrom {
namespace {

/// An entry of bulk data, with its continuations.
struct BulkEntry {
  /// Fields count from 0, after the name. Those that are left out are blank.
  std::string_view field(std::size_t i) const { return i < fields.size() ? fields[i] : ""; }
  long integer(std::size_t i, long blank = 0) const { return field(i).empty() ? blank : place.integer(field(i)); }
  Eigen::Vector3d point(std::size_t first) const {
    return Eigen::Vector3d::NullaryExpr(
        [&](Index d) { return field(first + d).empty() ? 0 : place.real(field(first + d)); });
  }

  std::string name;
  Scanner place;
  std::vector<std::string_view> fields;
};

/// A line's first field, which names or continues an entry, and then its data: 8 fields, or 4 large ones.
std::vector<std::string_view> bulk_fields(std::string_view line) {
  std::vector<std::string_view> fields;
  const bool free = line.substr(0, 72).find(',') != std::string::npos;
  const auto is_large = [&] { return !fields.empty() && fields[0].find('*') != std::string::npos; };
  while (!line.empty() && (free || fields.size() < (is_large() ? 5U : 9U))) {
    const std::size_t width = free ? line.size() : is_large() ? 16 : 8;
    const std::size_t end = line.substr(0, width).find(free ? ',' : '\t');
    fields.push_back(trimmed_view(line.substr(0, std::min(end, width))));
    line.remove_prefix(std::min(end == std::string::npos ? width : end + 1, line.size()));
  }
  // A free line may end in the mark of its continuation, or go on beyond that place.
  const std::size_t usual = is_large() ? 5 : 9;
  const std::string_view last = fields.size() > 1 ? fields.back() : "";
  const bool is_datum = last.find('.') != std::string::npos || (last.find('+') != 0 && parse_integer(last));
  if (free && !is_datum && (fields.size() == usual + 1 || last.find_first_of("+*") == 0))
    fields.pop_back();
  fields.resize(std::max(fields.size(), usual));
  return fields;
}

class NastranReader {
public:
  explicit NastranReader(MeshSource &source) : source(source) {}

  FileMesh read() {
    Scanner text = source.main().scanner();
    bool is_deck = false;
    for (Scanner rest = text; rest.has_lines() && !is_deck;)
      if ((is_deck = is_begin(rest.line())))
        text = rest;
    gather(text);
    if (is_deck && !has_ended)
      mesh.warn("the bulk data have no ENDDATA, so the file may be cut short.");
    for (const BulkEntry &entry : entries)
      if (entry.name.rfind("cord", 0) == 0)
        frame_entries[entry.integer(0)] = &entry;
      else if (entry.name == "grdset")
        default_frame = entry.integer(1);
    for (const BulkEntry &entry : entries)
      if (entry.name == "grid") {
        const Eigen::Vector3d p = frame(entry.integer(1, default_frame), entry, 0).place(entry.point(2));
        nodes.define(entry.integer(0), mesh.add_node({p[0], p[1], p[2]}), entry.place);
      }
    for (const BulkEntry &entry : entries)
      if (entry.name[0] == 'c' && entry.name.rfind("cord", 0) != 0)
        add_element(entry);
    mesh.group_by(properties);
    return std::move(mesh);
  }

private:
  static bool is_begin(std::string_view line) {
    return fold(std::string(trimmed_view(line).substr(0, 20))).rfind("begin bulk", 0) == 0;
  }

  /// Keeps the entries of nodes, frames and elements.
  void gather(Scanner text) {
    for (bool is_kept = false; text.has_lines() && !has_ended;) {
      std::string_view line = text.line();
      line = line.substr(0, line.find('$'));
      if (trimmed_view(line).empty() || is_begin(line))
        continue;
      if (fold(std::string(trimmed_view(line).substr(0, 7))) == "include") {
        std::string name(trimmed_view(trimmed_view(line).substr(7)));
        while (std::count(name.begin(), name.end(), '\'') == 1)
          name += trimmed_view(text.line());
        name.erase(std::remove_if(name.begin(), name.end(), [](char c) { return c == '\'' || c == '"'; }), name.end());
        source.include(name, text, [&](const Scanner &inner) { gather(inner); });
        continue;
      }
      const std::vector<std::string_view> fields = bulk_fields(line);
      if (!fields[0].empty() && fields[0].find_first_of("+*") != 0) {
        const std::string name = letters_of(std::string(fields[0]));
        if (fields[0][0] == '=' || name == "begin" || name.rfind("begins", 0) == 0)
          text.fail("replicated entries and superelements are not read. Have the preprocessor write them out.");
        if ((name.rfind("grid", 0) == 0 || name[0] == 'c') && fields[0].find(' ') != std::string::npos &&
            fields[0].find('*') == std::string::npos)
          text.fail(
              "this line's fields neither fill columns of 8 characters, nor have commas between them. Put in commas.");
        has_ended = name.rfind("enddata", 0) == 0;
        if ((is_kept = name == "grid" || name == "grdset" || name[0] == 'c'))
          entries.push_back({name, text, {}});
      }
      if (is_kept)
        entries.back().fields.insert(entries.back().fields.end(), fields.begin() + 1, fields.end());
    }
  }

  const Frame &frame(long number, const BulkEntry &user, int depth) {
    if (const auto known = frames.find(number); known != frames.end())
      return known->second;
    const auto found = frame_entries.find(number);
    if (found == frame_entries.end() || found->second->name.rfind("cord2", 0) != 0 || depth > 100)
      user.place.fail(concat("the coordinate system ", number,
                             " is no CORD2R, CORD2C or CORD2S that leads to the basic one. Write the nodes in that."));
    const BulkEntry &entry = *found->second;
    const Frame &outer = frame(entry.integer(1), entry, depth + 1);
    std::optional<Frame> result =
        Frame::through(outer.place(entry.point(2)), 2, outer.place(entry.point(5)), outer.place(entry.point(8)));
    if (!result)
      entry.place.fail("the three points of this system lie in a line. Correct them.");
    result->kind = entry.name.back();
    return frames[number] = *result;
  }

  void add_element(const BulkEntry &entry) {
    struct Kind {
      int dimension, n_corners;
      std::vector<int> places; ///< Of our second-order nodes, among the entry's nodes.
    };
    static const Kind line{1, 2, {}};
    static const Kind triangle{2, 3, {}};
    static const Kind quadrilateral{2, 4, {}};
    static const Kind pyramid{3, 5, {5, 6, 7, 8, 9, 10, 11, 12}};
    static const std::map<std::string, Kind> kinds{{"cbar", line},
                                                   {"cbeam", line},
                                                   {"crod", line},
                                                   {"ctube", line},
                                                   {"ctria3", triangle},
                                                   {"ctriar", triangle},
                                                   {"cplsts3", triangle},
                                                   {"cplstn3", triangle},
                                                   {"cquad4", quadrilateral},
                                                   {"cquadr", quadrilateral},
                                                   {"cshear", quadrilateral},
                                                   {"cplsts4", quadrilateral},
                                                   {"cplstn4", quadrilateral},
                                                   {"ctria6", {2, 3, {3, 4, 5}}},
                                                   {"cquad8", {2, 4, {4, 5, 6, 7}}},
                                                   {"cquad", {2, 4, {4, 5, 6, 7, 8}}},
                                                   {"cquad9", {2, 4, {4, 5, 6, 7, 8}}},
                                                   {"ctetra", {3, 4, {4, 5, 6, 7, 8, 9}}},
                                                   {"cpyram", pyramid},
                                                   {"cpyra", pyramid},
                                                   {"cpenta", {3, 6, {6, 7, 8, 12, 13, 14, 9, 10, 11}}},
                                                   {"chexa", {3, 8, {8, 9, 10, 11, 16, 17, 18, 19, 12, 13, 14, 15}}}};
    const auto found = kinds.find(entry.name);
    if (found == kinds.end()) {
      std::string name = entry.name.substr(0, 8);
      std::transform(name.begin(), name.end(), name.begin(), [](unsigned char c) { return std::toupper(c); });
      return mesh.warn("the entries " + name + " are left out.");
    }
    const Kind &kind = found->second;
    std::vector<unsigned> given(kind.n_corners);
    for (int i = 0; i < kind.n_corners; ++i)
      given[i] = nodes.at(entry.place.integer(entry.field(2 + i)), entry.place);
    for (const int place : kind.places)
      given.push_back(entry.integer(2 + place) == 0 ? FileMesh::no_node
                                                    : nodes.at(entry.integer(2 + place), entry.place));
    while (given.back() == FileMesh::no_node)
      given.pop_back();
    mesh.add_element(*Shape::with_nodes(kind.dimension, kind.n_corners), given);
    properties.push_back(entry.integer(1));
  }

  MeshSource &source;
  FileMesh mesh;
  std::deque<BulkEntry> entries;
  bool has_ended = false;
  std::map<long, const BulkEntry *> frame_entries;
  std::map<long, Frame> frames{{0, {}}};
  long default_frame = 0;
  Labels nodes{"GRID"};
  std::vector<long> properties;
};

} // namespace

FileMesh read_nastran(MeshSource &source) {
  return NastranReader(source).read();
}

} // namespace dealrom
