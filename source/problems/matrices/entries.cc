#include "problems/matrices/entries.h"

#include "core/text.h"
#include "problems/matrices/matrix_market.h"

namespace dealrom {
namespace {

using Piece = MatrixEntries::Piece;

/// Of "FILE; WEIGHT: FILE; ...".
std::vector<Piece> read_pieces(Section &section, const Entry &entry, unsigned allowed, Setting &setting) {
  std::vector<Piece> pieces;
  std::vector<std::string> resolved;
  for (Entry file : entry.pieces(';')) {
    Entry weight = file;
    const std::size_t colon = file.text.rfind(':');
    weight.text = colon == std::string::npos ? "1" : trim(file.text.substr(0, colon));
    file.text = trim(file.text.substr(colon + 1));
    if (file.empty() || weight.empty())
      entry.fail("'" + entry.text + "' lacks a file or a weight. Write them as in 'K.mtx; 2*h: H.mtx'.");
    Piece &piece = pieces.emplace_back();
    piece.entry = file;
    piece.weight = setting.datum(weight, allowed).expression;
    piece.matrix = file.blame([&] { return read_matrix_market(file.path()); });
    const std::string path = setting.table_files.emplace_back(std::filesystem::absolute(file.path()));
    resolved.push_back(colon == std::string::npos ? path : concat(weight.text, ": ", path));
  }
  // A resolved parameter file lies in another folder.
  if (!pieces.empty())
    section.set(entry.name, join(resolved, "; "), entry.origin);
  return pieces;
}

[[noreturn]] void fail_on_shape(const Piece &piece, const std::string &wanted) {
  piece.entry.fail(concat("'", piece.entry.text, "' has ", counted(piece.matrix.rows(), "row"), " and ",
                          counted(piece.matrix.cols(), "column"), ". Give ", wanted, "."));
}

void check_square(const std::vector<Piece> &pieces, Index size, Log &log) {
  for (const Piece &piece : pieces) {
    if (piece.matrix.rows() != size || piece.matrix.cols() != size)
      fail_on_shape(piece, concat("a square matrix with ", size, " rows, like the first"));
    std::array<bool, 2> has_side{};
    for_each_entry(piece.matrix, [&](int row, int column, double) { has_side[row < column ? 0 : 1] |= row != column; });
    if (has_side[0] != has_side[1])
      log.warn(concat(piece.entry.label(), ": '", piece.entry.text,
                      "' is triangular. If it is half of a symmetric matrix, write 'symmetric' in its first line."));
  }
}

/// A file may hold them as rows. Returns their number.
int as_columns(std::vector<Piece> &pieces, Index size, bool prefers_rows) {
  int n = 0;
  for (Piece &piece : pieces) {
    if (piece.matrix.rows() != size && piece.matrix.cols() != size)
      fail_on_shape(piece, concat("vectors with ", size, " entries, one for each row of the matrices"));
    if (piece.matrix.cols() == size && (prefers_rows || piece.matrix.rows() != size))
      piece.matrix = Csr(piece.matrix.transpose());
    n += static_cast<int>(piece.matrix.cols());
  }
  return n;
}

std::vector<Expression> read_load_weights(Entry entry, int n, Setting &setting) {
  const std::vector<InputSignal> &inputs = setting.parameters.inputs;
  for (int k = 0; k < n && !entry.is_set && n == count(inputs); ++k)
    entry.text += (k > 0 ? "; " : "") + inputs[k].name;
  if (entry.empty() && n == 1 && inputs.empty())
    entry.text = "1";
  const std::vector<Entry> pieces = entry.pieces(';');
  if (count(pieces) != n)
    entry.fail(concat("the Loads have ", counted(n, "column"), ", and there ", pieces.size() == 1 ? "is " : "are ",
                      counted(count(pieces), "weight"), " and ", counted(count(inputs), "input"),
                      ". Give a formula for each column, with ';' between them, or else an Input for each."));
  std::vector<Expression> weights(n);
  for (int k = 0; k < n; ++k) {
    if (pieces[k].empty())
      entry.fail("'" + entry.text + "' has an empty weight. Write 0 there.");
    weights[k] = setting.datum(pieces[k], Variable::instant).expression;
  }
  return weights;
}

} // namespace

MatrixEntries::MatrixEntries(Setting &setting) {
  Section &section = setting.input.section("Matrices");
  const Entry stiffness_files = section.get(
      "Stiffness", "", "K in I u'' + C u' + K u = B w: Matrix Market files with weights, as in 'K.mtx; 2*h: H.mtx'.");
  const Entry capacity_files =
      section.get("Capacity", "", "C, in the same way. Default: the identity, or with an Inertia zero.");
  const Entry damping_files = section.get("Damping", "", "Another name for C.");
  const Entry inertia_files = section.get("Inertia", "", "I, the mass matrix of a system of second order.");
  const Entry load_files = section.get("Loads", "", "Files with the columns of B.");
  const Entry output_files =
      section.get("Outputs", "", "Files with a row for each quantity, which is that row times u.");
  const Entry state_files = section.get("Initial state", "", "Files with one vector each, whose sum is u at t = 0.");
  const Entry rate_files = section.get("Initial rate", "", "The same for u', with an Inertia.");
  const Entry weights = section.get(
      "Weights", "", "w: a formula for each column of B, with ';' between them. Default: the inputs, in their order.");
  const Entry names = section.get("Output names", "", "With commas between them. Default: y1, y2, ...");
  const Entry value = section.get("Initial value", "0", "Is added to every entry of the initial state.");
  section.check_all_known();

  stiffness = read_pieces(section, stiffness_files, Variable::instant, setting);
  for (const Entry *files : {&capacity_files, &damping_files})
    for (Piece &piece : read_pieces(section, *files, Variable::parameter, setting))
      capacity.push_back(std::move(piece));
  inertia = read_pieces(section, inertia_files, Variable::parameter, setting);
  loads = read_pieces(section, load_files, Variable::instant, setting);
  outputs = read_pieces(section, output_files, 0, setting);
  initial_state = read_pieces(section, state_files, Variable::parameter, setting);
  initial_rate = read_pieces(section, rate_files, Variable::parameter, setting);
  initial_value = setting.datum(value, Variable::parameter).expression;

  if (stiffness.empty()) // Discretising says so.
    return;
  size = stiffness[0].matrix.rows();
  for (const auto *pieces : {&stiffness, &capacity, &inertia})
    check_square(*pieces, size, setting.log);
  load_weights = read_load_weights(weights, as_columns(loads, size, false), setting);
  const int n_outputs = as_columns(outputs, size, true);
  output_names = names.pieces(',', names.empty() ? 0 : n_outputs);
  for (int q = count(output_names); q < n_outputs; ++q)
    output_names.emplace_back(names.name, concat("y", q + 1), names.origin);
  for (auto *pieces : {&initial_state, &initial_rate})
    if (as_columns(*pieces, size, false) != count(*pieces))
      pieces->front().entry.fail("a file holds more than one vector. Give one in each.");
  if (!initial_rate.empty() && inertia.empty())
    rate_files.fail("only a system with an Inertia has one. Remove it.");
  if (!inertia.empty())
    setting.inertia = inertia_files;
  if (!capacity.empty() && setting.time.steady())
    setting.log.warn(capacity[0].entry.label() + " has no effect, because End is 0 and the problem is steady.");
}

} // namespace dealrom
