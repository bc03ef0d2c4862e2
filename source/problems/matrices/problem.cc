#include "model/problem.h"

#include "algebra/solver_backend.h"
#include "core/text.h"
#include "forms/data/coefficient_range.h"
#include "problems/matrices/entries.h"

namespace dealrom {
namespace {

/// One field without a mesh. Each rank owns a range of its entries.
class MatrixDiscretisation final : public Discretisation {
public:
  /// `pattern` has every entry that some matrix has. `product` takes the place of L2.
  MatrixDiscretisation(const Communicator &comm, const Csr &pattern, const Csr &product) {
    const int first = static_cast<int>(pattern.rows() * comm.rank() / comm.size());
    const int end = static_cast<int>(pattern.rows() * (comm.rank() + 1) / comm.size());
    std::set<GlobalIndex> ghosts;
    for_each_entry(pattern, [&](int row, int column, double) {
      if (const bool owns_row = row >= first && row < end; owns_row != (column >= first && column < end))
        ghosts.insert(owns_row ? column : row);
    });
    layout = std::make_shared<Layout>(comm, end - first, std::vector(ghosts.begin(), ghosts.end()));
    Field &field = fields.emplace_back();
    field.name = components.emplace_back().name = "u";
    field.size = end - first;
    field.l2 = std::make_shared<SparseMatrix>(own_rows(product));
    field.gradients = std::make_shared<SparseMatrix>(layout);
  }

  Matrix entry_keys() const override {
    return Vector::NullaryExpr(layout->n_owned(),
                               [&](Index i) { return static_cast<double>(layout->first_owned() + i); });
  }

  SparseMatrix own_rows(const Csr &whole) const {
    const Layout &rows = *layout;
    std::vector<Eigen::Triplet<double>> entries;
    for (int row = 0; row < rows.n_owned(); ++row)
      for (Csr::InnerIterator entry(whole, rows.first_owned() + row); entry; ++entry)
        entries.emplace_back(row, rows.local_index(entry.index()), entry.value());
    SparseMatrix result(layout);
    result.entries.setFromTriplets(entries.begin(), entries.end());
    return result;
  }
};

Csr identity_of(Index size) {
  Csr identity(size, size);
  identity.setIdentity();
  return identity;
}

/// Up to the rounding of a file's digits.
bool is_symmetric(const Csr &matrix) {
  const Vector scales = matrix.diagonal().cwiseAbs().cwiseSqrt();
  const Csr difference = matrix - Csr(matrix.transpose());
  bool symmetric = true;
  for_each_entry(difference, [&](int row, int column, double value) {
    symmetric = symmetric && std::abs(value) <= 1e-12 * scales[row] * scales[column];
  });
  return symmetric;
}

/// Of a symmetric matrix, up to rounding: by its diagonal if that dominates, or else by Cholesky's factorisation.
bool is_semidefinite(const Csr &matrix) {
  constexpr double rounding = 1e-11;
  const Vector diagonal = matrix.diagonal();
  const Vector sums = matrix.cwiseAbs() * Vector::Ones(matrix.cols());
  if ((sums.array() <= (2 + rounding) * diagonal.array()).all())
    return true;
  if ((diagonal.array() <= 0 && sums.array() > 0).any())
    return false;
  const auto alone = std::make_shared<Layout>(Communicator(MPI_COMM_SELF), static_cast<int>(matrix.rows()),
                                              std::vector<GlobalIndex>());
  SparseMatrix shifted = SparseMatrix::diagonal_matrix(alone, (diagonal.array() > 0).select(rounding * diagonal, 1));
  shifted.entries += matrix;
  return make_cholmod({true})->prepare(shifted, false);
}

/// I u'' + C u' + K u = B w, from files.
class MatrixProblem final : public Problem {
public:
  explicit MatrixProblem(Setting &setting) : setting(setting), given(setting) {
    for (const Section *section : {&setting.input, &setting.input.section("Mesh")})
      for (const Section::Declaration &declared : section->declarations())
        if (const Entry &entry = declared.entry;
            entry.is_set && (section != &setting.input || entry.name == "Degree" || entry.name == "Dimension"))
          entry.fail("matrices have no mesh. Remove it.");
    for (const Section *section : setting.input.named_sections("Quantity"))
      section->fail("matrices have no mesh to place it on. Give its row among the Outputs of subsection Matrices.");
    if (setting.frequency)
      setting.frequency->fail(
          "matrices have no harmonic form. Set End in subsection Time, and ask the model for its transfer function.");
    // Our multigrid is for the matrices of elements that it knows.
    if (setting.solver == SolverChoice::automatic)
      setting.solver = SolverChoice::direct;
    if (given.capacity.empty() && given.inertia.empty())
      given.capacity.push_back({Entry(), 1, identity_of(given.size)});
  }

  std::vector<FieldDescription> fields() const override { return {{"u", {"u"}}}; }
  bool is_discretised() const override { return true; }

  std::shared_ptr<const Discretisation> discretise(const Setting & /*setting*/,
                                                   const std::vector<FieldDescription> & /*fields*/) const override {
    if (given.stiffness.empty())
      setting.input.section("Matrices").fail("a matrix is needed. Add 'set Stiffness = K.mtx'.");
    if (given.size < setting.comm.size())
      given.stiffness[0].entry.fail("the matrix has fewer rows than there are ranks. Use one rank.");
    Csr pattern = identity_of(given.size);
    for (const Pieces *pieces : {&given.stiffness, &given.capacity, &given.inertia})
      for (const MatrixEntries::Piece &piece : *pieces)
        pattern += piece.matrix.cwiseAbs();
    const Csr mass = nominal_sum(leading());
    return std::make_shared<MatrixDiscretisation>(setting.comm, pattern,
                                                  is_product(mass) ? Csr(mass / mass.diagonal().sum())
                                                                   : Csr(identity_of(given.size) / given.size));
  }

  Terms terms(std::shared_ptr<const Discretisation> discretisation) override {
    Terms model(std::move(discretisation));
    model.coercivity.has_positive_modes = false;
    if ((switches = data_switch(setting)))
      model.data.note_means();
    add_operators(given.stiffness, model.stiffness, &model.coercivity.energy_ratios, model);
    if (!setting.time.steady())
      add_rates(model);
    int k = 0;
    for (const MatrixEntries::Piece &piece : given.loads) {
      const Matrix columns = own_part(piece, model);
      for (const auto column : columns.colwise())
        model.load.add(mean_if(switches, piece.weight * given.load_weights[k++], setting), column);
    }
    if (!given.initial_value.is(0))
      model.initial.add(given.initial_value, Vector::Ones(model.size()));
    for (const auto &[pieces, target] :
         {std::pair{&given.initial_state, &model.initial}, {&given.initial_rate, &model.initial_rate}})
      for (const MatrixEntries::Piece &piece : *pieces)
        target->add(piece.weight, own_part(piece, model).col(0));
    return model;
  }

  void add_quantities(FullModel &model) const override {
    for (const MatrixEntries::Piece &piece : given.outputs) {
      const Matrix columns = piece.weight.value() * own_part(piece, model);
      for (const auto column : columns.colwise())
        model.add_quantity(given.output_names[model.quantity_names.size()], column);
    }
  }

private:
  using Pieces = std::vector<MatrixEntries::Piece>;

  /// The terms of the highest derivative.
  const Pieces &leading() const { return given.inertia.empty() ? given.capacity : given.inertia; }

  Csr nominal_sum(const Pieces &pieces) const {
    const Probes probes(setting);
    Csr sum(given.size, given.size);
    for (const MatrixEntries::Piece &piece : pieces)
      sum += probes.nominal(piece.weight) * piece.matrix;
    return sum;
  }

  bool is_product(const Csr &mass) const {
    if (!has_product)
      has_product =
          !setting.time.steady() && mass.diagonal().minCoeff() > 0 && is_symmetric(mass) && is_semidefinite(mass);
    return *has_product;
  }

  static Matrix own_part(const MatrixEntries::Piece &piece, const Terms &model) {
    return piece.matrix.middleRows(model.layout->first_owned(), model.size());
  }

  /// Without `ratios` they are a damping, which only must not feed energy in.
  void add_operators(const Pieces &pieces, std::vector<FullTerm> &terms, std::vector<Expression> *ratios,
                     Terms &model) const {
    if (const Vector diagonal = nominal_sum(pieces).diagonal(); diagonal.maxCoeff() <= 0 && diagonal.minCoeff() < 0)
      pieces[0].entry.fail(concat("the diagonal is negative, and the equation is I u'' + C u' + K u = B w. For the A "
                                  "of E u' = A u + B w, write '-1: ",
                                  pieces[0].entry.text, "'."));
    const Probes probes(setting);
    const auto &unknowns = static_cast<const MatrixDiscretisation &>(*model.discretisation);
    for (const MatrixEntries::Piece &piece : pieces) {
      const double sign = piece.matrix.diagonal().sum() < 0 ? -1 : 1;
      const Csr even = sign / 2 * (piece.matrix + Csr(piece.matrix.transpose()));
      const Expression weight = mean_if(switches, sign * piece.weight, setting);
      const bool symmetric = is_symmetric(piece.matrix);
      FullTerm term{weight, unknowns.own_rows(even)};
      const double least = probes.least(weight);
      const bool is_known = pieces.size() == 1 && &pieces == &leading() && is_product(even);
      if (!is_known && !is_semidefinite(even))
        model.coercivity.doubt("'" + piece.entry.text + "' is not semidefinite");
      else if (least < 0)
        model.coercivity.doubt("the weight of '" + piece.entry.text + "' may make it negative");
      else if (least > 0)
        term.reference_weight = probes.nominal(weight);
      if (term.reference_weight != 0 && ratios != nullptr)
        ratios->push_back(weight / term.reference_weight);
      else if (&terms == &model.stiffness || ratios == nullptr)
        model.coercivity.nonnegative.push_back(weight);
      else
        model.coercivity.doubt("the weight of '" + piece.entry.text + "' may vanish");
      add_term(terms, std::move(term));
      // The odd part takes no energy, so the even one alone decides the bound.
      if (!symmetric)
        add_term(terms, {weight, unknowns.own_rows(sign * piece.matrix - even), false});
      if (!symmetric && &terms != &model.stiffness)
        model.coercivity.doubt("'" + piece.entry.text + "' is not symmetric");
    }
  }

  void add_rates(Terms &model) const {
    Coercivity &known = model.coercivity;
    add_operators(given.inertia, model.inertia, &known.mass_ratios, model);
    add_operators(given.capacity, model.mass, given.inertia.empty() ? &known.mass_ratios : nullptr, model);
    if (!given.inertia.empty()) {
      known.inertial.insert(0);
      for (FullTerm &term : model.mass)
        term.reference_weight = 0;
    }
    const Csr mass = nominal_sum(leading());
    known.least_capacity = std::abs(mass.diagonal().sum());
    if (!is_product(mass))
      known.doubt("the matrix of the highest derivative is not symmetric and definite");
    if (!known.caveat.empty())
      known.mass_ratios.clear();
  }

  Setting &setting;
  MatrixEntries given;
  bool switches = false;
  mutable std::optional<bool> has_product;
};

const bool matrices_are_registered = Problems::add<MatrixProblem>("matrices");

} // namespace
} // namespace dealrom
