#include "mesh/generator_call.h"

#include "core/algebra.h"
#include "core/text.h"

#include <iomanip>
#include <numeric>
#include <utility>

namespace dealrom {
namespace {

using Values = std::vector<std::vector<double>>;

enum class Takes {
  number,
  positive,
  nonnegative,
  more,   ///< Than the argument before.
  less,   ///< Than the argument before, and positive.
  id,     ///< A whole number from 0 on.
  cells,  ///< The same, and the mesh grows with it.
  count,  ///< The same from 1 on.
  counts, ///< One for each direction.
  sides,  ///< Cells on each side of a cube.
  steps,  ///< Counts, or the lengths of the cells in each direction.
  point,
  corner, ///< A point that differs in every direction from the one before.
  points,
  flag
};

struct Signature {
  int least_dimension;
  std::vector<std::pair<const char *, Takes>> arguments;
  /// What else is wrong with the values, if anything.
  const char *(*objection)(const Values &, int dimension) = nullptr;
};

const char *shell_cells(double n, int dimension) {
  if (dimension == 2)
    return n == 0 || n >= 3 ? nullptr : "a ring takes 0 cells for the default, or at least 3.";
  int exponent = 0;
  return n == 0 || (n >= 6 && std::frexp(n / 6, &exponent) == 0.5)
             ? nullptr
             : "a shell takes 0 cells for the default, or 6, 12, 24, 48, …";
}

const char *extruded(double length, double n_layers, int dimension, int least) {
  return dimension == 3 && !(length > 0 && n_layers >= least)
             ? "in 3D the length must be positive, and the count after it must make at least one layer."
             : nullptr;
}

const std::map<std::string, Signature> &signatures() {
  using T = Takes;
  using V = const Values &;
  const std::pair centre{"centre", T::point};
  const std::pair radius{"radius", T::positive};
  const std::pair inner{"inner radius", T::positive};
  const std::pair outer{"outer radius", T::more};
  const std::pair left{"left", T::number};
  const std::pair right{"right", T::more};
  const std::pair cells{"cells", T::cells};
  const std::pair half_length{"half length", T::positive};
  const std::pair colorize{"colorize", T::flag};
  static const std::map<std::string, Signature> table{
      {"hyper_cube", {1, {left, right, colorize}}},
      {"subdivided_hyper_cube", {1, {{"repetitions", T::count}, left, right, colorize}}},
      {"hyper_rectangle", {1, {{"corner", T::point}, {"opposite corner", T::corner}, colorize}}},
      {"subdivided_hyper_rectangle",
       {1, {{"repetitions", T::steps}, {"corner", T::point}, {"opposite corner", T::corner}, colorize}}},
      {"cheese", {2, {{"holes", T::counts}}}},
      {"general_cell",
       {1,
        {{"vertices", T::points}, colorize},
        [](V v, int d) { return count(v[0]) == d << d ? nullptr : "it takes 2, 4 or 8 vertices in 1D, 2D or 3D."; }}},
      {"simplex",
       {2,
        {{"vertices", T::points}},
        [](V v, int d) { return count(v[0]) == d * (d + 1) ? nullptr : "it takes 3 vertices in 2D, and 4 in 3D."; }}},
      {"hyper_cross", {2, {{"sizes", T::sides}, colorize}}},
      {"hyper_L", {2, {left, right, colorize}}},
      {"hyper_cube_slit", {2, {left, right, colorize}}},
      {"enclosed_hyper_cube", {2, {left, right, {"thickness", T::positive}, colorize}}},
      {"hyper_ball", {2, {centre, radius, {"spherical inside", T::flag}}}},
      {"hyper_ball_balanced", {2, {centre, radius}}},
      {"half_hyper_ball", {2, {centre, radius}}},
      {"quarter_hyper_ball", {2, {centre, radius}}},
      {"cylinder", {2, {radius, half_length}}},
      {"subdivided_cylinder", {3, {{"subdivisions", T::count}, radius, half_length}}},
      {"truncated_cone", {2, {{"first radius", T::positive}, {"second radius", T::positive}, half_length}}},
      {"hyper_shell", {2, {centre, inner, outer, cells, colorize}, [](V v, int d) { return shell_cells(v[3][0], d); }}},
      {"half_hyper_shell",
       {2,
        {centre, inner, outer, cells, colorize},
        [](V v, int d) {
          return d == 2 && v[3][0] == 1 ? "half a ring takes 0 cells for the default, or at least 2." : nullptr;
        }}},
      {"quarter_hyper_shell",
       {2,
        {centre, inner, outer, cells, colorize},
        [](V v, int d) { return d == 3 && v[3][0] != 0 && v[3][0] != 3 ? "in 3D it takes 0 or 3 cells." : nullptr; }}},
      {"eccentric_hyper_shell",
       {2,
        {{"inner centre", T::point}, {"outer centre", T::point}, inner, outer, cells},
        [](V v, int d) {
          return (Vector::Map(v[0].data(), d) - Vector::Map(v[1].data(), d)).norm() < v[3][0] - v[2][0]
                     ? shell_cells(v[4][0], d)
                     : "the inner sphere must lie within the outer one.";
        }}},
      {"concentric_hyper_shells",
       {2,
        {centre, inner, outer, {"shells", T::count}, {"skewness", T::number}, cells, colorize},
        [](V v, int d) { return shell_cells(v[5][0], d); }}},
      {"cylinder_shell",
       {3,
        {{"length", T::positive}, inner, outer, {"cells around", T::cells}, {"cells along", T::cells}},
        [](V v, int) { return shell_cells(v[3][0], 2); }}},
      {"hyper_cube_with_cylindrical_hole",
       {2,
        {inner, outer, {"length", T::number}, {"repetitions", T::id}, colorize},
        [](V v, int d) { return extruded(v[2][0], v[3][0], d, 1); }}},
      {"plate_with_a_hole",
       {2,
        {inner,
         outer,
         {"bottom pad", T::nonnegative},
         {"top pad", T::nonnegative},
         {"left pad", T::nonnegative},
         {"right pad", T::nonnegative},
         centre,
         {"polar manifold", T::id},
         {"transfinite manifold", T::id},
         {"length", T::number},
         {"slices", T::id},
         colorize},
        [](V v, int d) {
          return v[7] == v[8] ? "the two manifolds need different ids." : extruded(v[9][0], v[10][0], d, 2);
        }}},
      {"channel_with_cylinder",
       {2,
        {{"shell width", T::nonnegative}, {"shells", T::cells}, {"skewness", T::number}, colorize},
        [](V v, int) {
          return v[0][0] < 0.05 && (v[0][0] == 0 || v[1][0] > 0)
                     ? nullptr
                     : "the shell width must be below 0.05, and needs a shell unless it is 0.";
        }}},
      {"moebius",
       {3,
        {{"cells", T::count}, {"rotations", T::id}, radius, {"tube radius", T::less}},
        [](V v, int) { return v[0][0] > 4 ? nullptr : "it takes at least 5 cells."; }}},
      {"torus",
       {3, {radius, {"tube radius", T::less}, {"cells around", T::count}, {"angle", T::positive}}, [](V v, int) {
          return v[2][0] > 2 && v[3][0] < 2 * M_PI + 1e-15 ? nullptr
                                                           : "it takes at least 3 cells, and an angle of at most 2*pi.";
        }}}};
  return table;
}

/// The cells that some generators derive from their lengths.
double implied_cells(const std::string &name, const Values &v, int dimension) {
  const auto layers = [&](int i) { return dimension == 3 ? v[i][0] : 1; };
  if (name == "truncated_cone")
    return layers(2) / std::max(v[0][0], v[1][0]);
  if (name == "plate_with_a_hole")
    return (1 + (v[2][0] + v[3][0]) / v[1][0]) * (1 + (v[4][0] + v[5][0]) / v[1][0]) * layers(10);
  if (name == "hyper_cube_with_cylindrical_hole")
    return layers(3);
  const bool is_ring =
      name == "cylinder_shell" ||
      (dimension == 2 && (name == "hyper_shell" || name == "half_hyper_shell" || name == "quarter_hyper_shell"));
  const double around = is_ring && v[3][0] == 0 ? v[2][0] / (v[2][0] - v[1][0]) : 1;
  return around *
         (name == "cylinder_shell" && v[4][0] == 0 ? v[0][0] * std::max(v[3][0], around) / (2 * M_PI * v[2][0]) : 1);
}

/// Reads one argument after the other into a call.
class ArgumentReader {
public:
  ArgumentReader(GeneratorCall &call, int dimension, const Symbols &symbols)
      : call(call), dimension(dimension), symbols(symbols) {}

  /// Returns its text for deal.II.
  std::string read(const Entry &entry, Takes kind) {
    if (kind == Takes::flag) {
      call.values.push_back({entry.text == "1" || (entry.text != "0" && entry.boolean()) ? 1.0 : 0.0});
      return call.values.back()[0] > 0 ? "true" : "false";
    }
    const std::vector<Entry> lists = entry.pieces(';');
    const bool are_lengths =
        kind == Takes::steps &&
        (count(lists) > 1 || (dimension == 1 && entry.text.find_first_of(".,") != std::string::npos));
    kind = kind == Takes::steps && !are_lengths ? Takes::counts : kind;
    const bool is_vector =
        kind == Takes::point || kind == Takes::corner || kind == Takes::points || kind == Takes::counts;
    const int n = are_lengths ? 0 : is_vector ? dimension : kind == Takes::sides ? 2 * dimension : 1;
    std::vector<double> numbers;
    std::vector<std::string> texts;
    for (const Entry &list : entry.pieces(';', kind == Takes::points ? 0 : are_lengths ? dimension : 1)) {
      std::vector<std::string> pieces;
      for (const Entry &piece : list.pieces(',', n)) {
        numbers.push_back(number(piece, kind, count(numbers)));
        pieces.push_back(is_whole(kind) ? concat(std::lround(numbers.back()))
                                        : concat(std::scientific, std::setprecision(17), numbers.back()));
      }
      if (are_lengths)
        lengths.emplace_back(numbers.end() - count(pieces), numbers.end());
      call.least_cells *= are_lengths ? count(pieces) : 1;
      texts.push_back(join(pieces, ","));
    }
    call.values.push_back(numbers);
    for (int d = 0; kind == Takes::corner && d < count(lengths); ++d)
      check_lengths(entry, d);
    return join(texts, ";");
  }

private:
  static bool is_whole(Takes kind) { return kind >= Takes::id && kind <= Takes::sides; }

  double number(const Entry &piece, Takes kind, int index) const {
    if (is_whole(kind)) {
      const int n = piece.integer(symbols, kind == Takes::count || kind == Takes::counts ? 1 : 0, 1'000'000'000);
      call.least_cells =
          kind == Takes::sides ? call.least_cells + n : call.least_cells * (kind == Takes::id ? 1 : std::max(n, 1));
      return n;
    }
    const double x = piece.real(symbols);
    const double before =
        kind == Takes::more || kind == Takes::less || kind == Takes::corner ? call.values.back()[index] : 0;
    if (kind == Takes::nonnegative ? x < 0 : (kind == Takes::positive || kind == Takes::less) && x <= 0)
      piece.fail("'" + piece.text + "' is too small. Give a positive number.");
    if (kind == Takes::more ? x <= before : kind == Takes::less ? x >= before : kind == Takes::corner && x == before)
      piece.fail(concat("'", piece.text, "' must be ",
                        kind == Takes::more   ? "above"
                        : kind == Takes::less ? "below"
                                              : "other than",
                        " the ", before, " of the argument before it."));
    return x;
  }

  void check_lengths(const Entry &entry, int d) const {
    const double extent = call.values.back()[d] - call.values[call.values.size() - 2][d];
    const double sum = std::accumulate(lengths[d].begin(), lengths[d].end(), 0.0);
    if (std::abs(sum - extent) > 1e-12 * std::abs(extent) ||
        std::any_of(lengths[d].begin(), lengths[d].end(), [&](double h) { return h * extent <= 0; }))
      entry.fail(concat("the steps along ", "xyz"[d], " must all lead from one corner to the other, and add up to ",
                        extent, "."));
  }

  GeneratorCall &call;
  int dimension;
  const Symbols &symbols;
  Values lengths;
};

} // namespace

GeneratorCall GeneratorCall::read(const Entry &name, const Entry &arguments, int dimension, const Symbols &symbols,
                                  Log &log) {
  GeneratorCall call;
  call.name = name;
  call.arguments = arguments.text;
  const auto found = signatures().find(name.text);
  if (found == signatures().end()) {
    // Its arguments nest, and so have another syntax.
    if (name.text == "pipe_junction" &&
        (dimension != 3 || std::count(call.arguments.begin(), call.arguments.end(), ':') != 4))
      arguments.fail(
          "pipe_junction is 3D, and takes three openings, as in '-1,0,0:0.2; 1,0,0:0.2; 0,1,0:0.2 = 0,0,0:0.2 = 1'.");
    std::vector<std::string> names;
    for (const auto &known : signatures())
      names.push_back(known.first);
    call.advice = "Check the name, and give every argument, separated by ':'. " + suggest(name.text, names);
    return call;
  }
  const Signature &signature = found->second;
  if (dimension < signature.least_dimension)
    name.fail(
        concat(name.text, " makes no mesh in ", dimension, "D. Set Dimension = ", signature.least_dimension, "."));
  std::vector<std::string> names;
  for (const auto &argument : signature.arguments)
    names.emplace_back(argument.first);
  call.advice = concat(name.text, " takes '", join(names, " : "), "', with ',' between a point's coordinates.");
  const std::vector<Entry> given = arguments.pieces(':');
  if (given.size() < names.size())
    (arguments.is_set ? arguments : name).fail("arguments are missing: " + call.advice);
  std::vector<std::string> texts;
  ArgumentReader reader(call, dimension, symbols);
  // A later deal.II may take more.
  for (std::size_t i = 0; i < given.size(); ++i)
    texts.push_back(i >= names.size() ? given[i].text
                                      : reader.read({concat(arguments.name, ", ", names[i], " in ", dimension, "D"),
                                                     given[i].text, arguments.origin},
                                                    signature.arguments[i].second));
  if (const char *objection = signature.objection != nullptr ? signature.objection(call.values, dimension) : nullptr)
    arguments.fail(objection);
  call.least_cells *= std::max(1.0, implied_cells(name.text, call.values, dimension));
  if (name.text == "subdivided_hyper_cube")
    call.least_cells = std::pow(call.least_cells, dimension);
  if (name.text == "hyper_L" && dimension == 3 && std::exchange(texts[2], "false") == "true")
    log.warn(arguments.label() + ": deal.II does not colour hyper_L in 3D, so its whole boundary is 0.");
  call.colours_shell = dimension == 3 && name.text.find("hyper_shell") != std::string::npos && texts.back() == "true";
  if (call.colours_shell)
    texts.pop_back();
  call.arguments = join(texts, ":");
  return call;
}

} // namespace dealrom
