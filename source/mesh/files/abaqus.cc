#include "core/text.h"
#include "mesh/files/abaqus_scope.h"
#include "mesh/files/formats.h"

#include <Eigen/Geometry>
#include <set>

namespace dealrom {
namespace {

/// The cards of a part, or of an instance of one.
struct CardBlock {
  const Card *head;
  std::vector<const Card *> cards;
};

/// An instance is moved, and then turned about an axis.
Frame placement_of(const Card &instance) {
  std::array<Eigen::Matrix<double, 7, 1>, 2> numbers{};
  for (std::size_t l = 0; l < 2; ++l) {
    numbers[l].setZero();
    const std::vector<std::string_view> fields =
        l < instance.lines.size() ? instance.lines[l].fields() : std::vector<std::string_view>();
    for (int i = 0; i < std::min(count(fields), 7); ++i)
      numbers[l][i] = fields[i].empty() ? 0 : instance.lines[l].place.real(fields[i]);
  }
  if (numbers[0][6] != 0) // A turn alone.
    std::swap(numbers[0], numbers[1]);
  const Eigen::Vector3d pivot = numbers[1].head<3>();
  const Eigen::Vector3d axis = numbers[1].segment<3>(3) - pivot;
  Frame frame;
  if (numbers[1][6] != 0 && axis.norm() == 0)
    instance.place.fail("the axis of this instance's rotation has no length. Give two different points.");
  if (numbers[1][6] != 0)
    frame.axes = Eigen::AngleAxisd(numbers[1][6] * M_PI / 180, axis.normalized()).toRotationMatrix();
  frame.origin = pivot + frame.axes * (numbers[0].head<3>() - pivot);
  return frame;
}

/// The number that all of `digits` spells, if it can be a region's or a boundary's.
std::optional<int> group_number(const std::string &digits) {
  const long number = parse_integer(digits).value_or(-1);
  return number >= 0 && number < 1'000'000'000 ? std::optional<int>(number) : std::nullopt;
}

class AbaqusReader {
public:
  explicit AbaqusReader(MeshSource &source) : cards(read_cards(source)) {}

  FileMesh read() {
    sort_cards();
    std::list<AbaqusScope> scopes;
    AbaqusScope::Instances named;
    for (const CardBlock &instance : instances.empty() ? parts : instances) {
      const std::string name = instance.head->option("name");
      const CardBlock &part = instances.empty() ? instance : part_of(*instance.head);
      std::vector<const Card *> all = part.cards;
      if (&part != &instance)
        all.insert(all.end(), instance.cards.begin(), instance.cards.end());
      const AbaqusScope &scope = scopes.emplace_back(all, instances.empty() ? Frame() : placement_of(*instance.head),
                                                     AbaqusScope::Instances(), mesh);
      if (!named.emplace(fold(name), &scope).second)
        instance.head->place.fail("there is a second instance '" + name + "'. Give each a name of its own.");
      add_groups(scope, name + ".");
      add({name, {}, last_rank, true, scope.all_elements}, AbaqusScope::element_set, "instance");
      for (const auto &[key, group] : scope.sets)
        add(group, key.first, "part " + part.head->option("name"));
    }
    const AbaqusScope top(outside, Frame(), named, mesh);

    add_groups(top, "");

    for (auto &[key, owners] : short_names)
      // A set needs no instance before its name, unless different parts have one of that name.
      if (owners.size() == 1 && top.sets.count(key) == 0)
        mesh.groups.push_back(std::move(owners.begin()->second));
    for (auto &[name, material] : materials)
      if (const std::pair key{AbaqusScope::element_set, name}; top.sets.count(key) + short_names.count(key) == 0)
        mesh.groups.push_back(std::move(material));
    mesh.treatment = "a deck is read with its labels, sets and instances";
    return std::move(mesh);
  }

private:
  static constexpr int last_rank = std::numeric_limits<int>::max();

  void sort_cards() {
    static const std::set<std::string> generating{"ngen",  "nfill",  "ncopy",  "nmap",
                                                  "elgen", "elcopy", "import", "symmetricmodelgeneration"};
    static const std::set<std::string> joining{"tie", "equation", "mpc", "contactpair", "embeddedelement"};
    std::vector<const Card *> *block = &outside;
    for (const Card &card : cards) {
      if (generating.count(card.keyword) > 0)
        card.place.fail("*" + card.keyword +
                        " makes nodes or elements, and is not read. Have the preprocessor write them out.");
      if (joining.count(card.keyword) > 0)
        mesh.warn("its ties, contacts and equations are left out. Only shared nodes join cells.");
      if (card.keyword == "part" || card.keyword == "instance")
        block = &(card.keyword == "part" ? parts : instances).emplace_back(CardBlock{&card, {}}).cards;
      else if (card.keyword == "endpart" || card.keyword == "endinstance" || card.keyword == "assembly")
        block = &outside;
      else
        block->push_back(&card);
    }
  }

  const CardBlock &part_of(const Card &instance) const {
    for (const CardBlock &part : parts)
      if (fold(part.head->option("name")) == fold(instance.option("part")))
        return part;
    instance.place.fail("there is no part '" + instance.option("part") + "'. Include the file that holds it.");
  }

  static void merge(const FileMesh::Group &from, FileMesh::Group &to) {
    for (const auto list : {&FileMesh::Group::elements, &FileMesh::Group::nodes, &FileMesh::Group::skins})
      (to.*list).insert((to.*list).end(), (from.*list).begin(), (from.*list).end());
  }

  void add(const FileMesh::Group &group, AbaqusScope::Kind kind, const std::string &owner) {
    merge(group, short_names[{kind, fold(group.name)}]
                     .try_emplace(owner, FileMesh::Group{group.name, {}, group.rank, group.may_be_region})
                     .first->second);
  }

  /// Numbers follow deal.II: an element set EBn or n, or a material NAME-n is region n, and a surface is the boundary
  /// of the digits in its name.
  void add_groups(const AbaqusScope &scope, const std::string &prefix) {
    for (const auto &[key, group] : scope.sets) {
      const auto &[kind, name] = key;
      std::string digits;
      std::copy_if(name.begin(), name.end(), std::back_inserter(digits), [](char c) { return c >= '0' && c <= '9'; });
      if (kind == AbaqusScope::element_set && (name == "eb" + digits || name == digits) && group_number(digits))
        mesh.groups.push_back({"", group_number(digits), 0, true, group.elements});
      FileMesh::Group &added = mesh.groups.emplace_back(group);
      added.name = prefix + group.name;
      added.number = kind == AbaqusScope::surface && group.nodes.empty() ? group_number(digits) : std::nullopt;
    }
    for (const FileMesh::Group &section : scope.sections) {
      if (const std::size_t dash = section.name.find('-');
          dash != std::string::npos && group_number(section.name.substr(dash + 1)))
        mesh.groups.push_back({"", group_number(section.name.substr(dash + 1)), 1, true, section.elements});
      if (!section.name.empty())
        merge(section, materials.try_emplace(fold(section.name), FileMesh::Group{section.name, {}, 0}).first->second);
    }
  }

  const std::vector<Card> cards;
  std::list<CardBlock> parts, instances;
  std::vector<const Card *> outside;
  FileMesh mesh;
  /// The sets of all instances, without those before their names, and by what they come from.
  std::map<std::pair<AbaqusScope::Kind, std::string>, std::map<std::string, FileMesh::Group>> short_names;
  std::map<std::string, FileMesh::Group> materials;
};

} // namespace

FileMesh read_abaqus(MeshSource &source) {
  return AbaqusReader(source).read();
}

} // namespace dealrom
